export function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row += 1) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column += 1) {
      const replacing = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      const deleting = (above[column + 1] ?? 0) + 1;
      const inserting = (current[column] ?? 0) + 1;
      current.push(Math.min(replacing, deleting, inserting));
    }
    above = current;
  }
  return above[to.length] ?? 0;
}

export function lettersOf(name: string): string {
  return name.toLowerCase().replace(/[^a-z]/g, '');
}

/** The name that was probably meant, ignoring case and punctuation, if any is close. */
export function closestName(misspelt: string, names: readonly string[]): string | undefined {
  const letters = lettersOf(misspelt);
  return names
    .map((name) => ({ name, distance: editDistance(letters, lettersOf(name)) }))
    .filter(({ name, distance }) => distance <= Math.max(2, name.length / 3))
    .sort((a, b) => a.distance - b.distance)[0]?.name;
}
