// A history in which little happened would be linearizable, and prove nothing.

const MIN_ANSWERED = 1000;

const some = (condition) => (operations) => operations.some(condition);
const bothWays = (kind) => (operations) =>
  [true, false].every((reply) => operations.some((op) => op.kind === kind && op.reply === reply));

function hasLockTakenTwice(operations) {
  const taken = operations.filter(({ key, reply }) => key.includes('lock') && reply === true);
  return new Set(taken.map(({ key }) => key)).size < taken.length;
}

/** What each tenant's answered operations must have. */
const NEEDS = {
  'enough answers': (operations) => operations.length >= MIN_ANSWERED,
  'a SET NX that won and one that lost': bothWays('setnx'),
  'a SET IFEQ that won and one that lost': bothWays('setifeq'),
  'a DEL that found its key and one that did not': bothWays('del'),
  'a transaction': some(({ kind }) => kind === 'transaction'),
  'a write under WATCH': some(({ kind }) => kind === 'watchedset'),
  'a pipeline': some(({ position }) => position > 0),
  'a lock that expired': hasLockTakenTwice,
};

export function missingCoverage({ operations }) {
  const answered = operations.filter(({ returnNs }) => returnNs !== null);
  const missing = ['whole', 'sharded'].flatMap((tenant) => {
    const own = answered.filter(({ key }) => key.includes(`${tenant}/`));
    return Object.keys(NEEDS)
      .filter((need) => !NEEDS[need](own))
      .map((need) => `${need}, for the ${tenant} tenant`);
  });
  return answered.length < operations.length ? missing : [...missing, 'a write that a fault hit'];
}
