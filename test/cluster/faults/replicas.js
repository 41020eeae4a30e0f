import { isDeepStrictEqual } from 'node:util';
import { connectShared } from '../../harness/cluster/cluster.js';
import { callUntilServed } from '../../harness/cluster/retries.js';
import { eventually } from '../../harness/poll.js';

export const names = (prefix, count) => Array.from({ length: count }, (_, at) => `${prefix}${at}`);

/** Every node's strong reads have these values, and so do its local reads once it has caught up. */
export async function assertAllRead(t, nodes, keys, values) {
  for (const node of nodes) {
    t.deepEqual(await callUntilServed(await connectShared(t, node), 'MGET', ...keys), values);
    const local = await connectShared(t, node, 'local');
    await eventually(`the local reads of ${node.id} agree`, async () =>
      isDeepStrictEqual(await local.call('MGET', ...keys), values),
    );
  }
}

/** Logs how long the work took, which no test asserts. */
export async function timed(t, what, work) {
  const startMs = performance.now();
  const result = await work();
  t.log(`${what}: ${Math.round(performance.now() - startMs)} ms`);
  return result;
}
