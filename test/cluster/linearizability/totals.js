// Checks that need no search. They overlap with Porcupine's, and say more plainly what went wrong.

function counterFaults(writes, finalValue) {
  const sums = writes.filter(({ returnNs }) => returnNs !== null).map(({ reply }) => reply);
  const count = Number(finalValue ?? 0);
  const faults = [];
  if (new Set(sums).size < sums.length) faults.push('a sum was returned twice');
  if (!(count >= sums.length && count <= writes.length)) {
    faults.push(`it is ${count}, after ${sums.length} to ${writes.length} increments`);
  }
  return faults;
}

function listFaults(writes, finalValue) {
  const items = finalValue?.split(/(?<=;)/) ?? [];
  const faults = writes
    .filter(({ returnNs, value }) => returnNs !== null && !items.includes(value))
    .map(({ value }) => `the acknowledged ${value} is lost`);
  if (new Set(items).size < items.length) faults.push('an item was appended twice');
  return faults;
}

const CHECKS = { counter: counterFaults, list: listFaults };

/** What is lost or doubled in the counters and the lists, by the final read on each node. */
export function lostOrDoubled({ history, allKeys }) {
  return allKeys
    .filter(({ type }) => type in CHECKS)
    .flatMap(({ name, type }) => {
      const operations = history.operations.filter(({ key }) => key === name);
      const writes = operations.filter(({ kind }) => kind !== 'get');
      return operations
        .filter(({ phase }) => phase === 'final reads')
        .flatMap(({ node, reply }) =>
          CHECKS[type](writes, reply).map((fault) => `${name} on ${node}: ${fault}`),
        );
    });
}
