import { createHash } from 'node:crypto';

/** Set TEST_SEED to explore other cases. */
export const SEED = Number(process.env.TEST_SEED ?? 1);

/** A stream of choices that the seed and the label replay. */
export function seededRandom(label) {
  let draws = 0;
  const between = (lowest, highest) => {
    draws += 1;
    const bits = createHash('sha256').update(`${SEED} ${label} ${draws}`).digest().readUInt32LE();
    return lowest + (bits % (highest - lowest + 1));
  };
  return { between, pick: (choices) => choices[between(0, choices.length - 1)] };
}

export function shuffled(items, random) {
  const left = [...items];
  return items.map(() => left.splice(random.between(0, left.length - 1), 1)[0]);
}
