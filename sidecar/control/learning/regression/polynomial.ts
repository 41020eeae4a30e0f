/** With the constant term. */
export function termCount(featureCount: number, degree: number): number {
  let count = 1;
  for (let power = 1; power <= degree; power += 1) count = (count * (featureCount + power)) / power;
  return count;
}

/**
 * Every product of up to `degree` features, lowest degree first: 1, a, b, aa, ab, bb, aaa and so
 * on. A polynomial of a lower degree therefore uses the start of the same terms.
 */
export function polynomialTerms(features: readonly number[], degree: number): Float64Array {
  const terms = new Float64Array(termCount(features.length, degree));
  terms[0] = 1;
  // For each feature, where the last degree's terms that have no earlier feature begin.
  const starts = features.map(() => 0);
  let filled = 1;
  for (let power = 1; power <= degree; power += 1) {
    const end = filled;
    for (const [index, feature] of features.entries()) {
      const start = starts[index] ?? 0;
      starts[index] = filled;
      for (let term = start; term < end; term += 1) {
        terms[filled] = feature * (terms[term] ?? 0);
        filled += 1;
      }
    }
  }
  return terms;
}
