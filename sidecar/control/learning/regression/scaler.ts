/** Below this, a feature differs only by rounding, which scaling would blow up. */
const CONSTANT_DEVIATION = 1e-9;

export interface Scaler {
  means: number[];
  deviations: number[];
}

/** A feature that never varies gets a deviation of 1, and so is only shifted. */
export function fitScaler(rows: readonly (readonly number[])[]): Scaler {
  const [first] = rows;
  if (first === undefined) throw new RangeError('a scaler needs at least one row');
  const meanOf = (valueOf: (row: readonly number[]) => number) =>
    rows.reduce((total, row) => total + valueOf(row), 0) / rows.length;
  const means = first.map((_, column) => meanOf((row) => row[column] ?? NaN));
  const deviations = means.map((mean, column) => {
    const deviation = Math.sqrt(meanOf((row) => ((row[column] ?? NaN) - mean) ** 2));
    return deviation < CONSTANT_DEVIATION ? 1 : deviation;
  });
  return { means, deviations };
}

export function standardise({ means, deviations }: Scaler, row: readonly number[]): number[] {
  return row.map((value, column) => (value - (means[column] ?? NaN)) / (deviations[column] ?? NaN));
}
