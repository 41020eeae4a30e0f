// Apart from the contenders themselves, so that the command line loads quickly.

export const CONTENDERS = [
  'dqn',
  'linear-q',
  'heuristic',
  'fixed',
  'best-fixed',
  'none',
  'oracle',
] as const;

export type Contender = (typeof CONTENDERS)[number];
