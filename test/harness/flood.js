import { eventually } from './poll.js';
import { asTenant } from './tokens.js';
import { connectResp } from './clients/resp-client.js';

export const FLOOD_VALUE_BYTES = 4096;
/** With `SLOW_DEVICE`, about what one batch thread serves of a flood. */
export const THREAD_BYTES_PER_SECOND = 340_000;
/** So slow that the machine's own speed and noise hardly count. */
export const SLOW_DEVICE = {
  emulatedDevice: 'optane-6',
  emulatedSlowdown: 1000,
  durability: 'process',
};

/**
 * Has a tenant read one value in the batch lane, as fast as it is served, until `stop` or the
 * test's end. `stop` resolves with the number of reads, and rejects if one went wrong.
 */
export async function startFlood(t, sidecar, tenant, connections = 24) {
  const caller = await asTenant(sidecar, tenant, { class: 'batch' });
  const clients = await Promise.all(
    Array.from({ length: connections }, () => connectResp(t, caller)),
  );
  const value = tenant.padEnd(FLOOD_VALUE_BYTES, '.');
  await clients[0].call('SET', 'flood', value);
  let isStopped = false;
  let reads = 0;
  const read = async (client) => {
    for (; !isStopped; reads += 1) {
      const reply = await client.call('GET', 'flood');
      if (String(reply) !== value) throw new Error(`${tenant} read ${String(reply).slice(0, 80)}`);
    }
  };
  const ended = Promise.all(clients.map(read));
  ended.catch(() => undefined);
  const stop = async () => {
    isStopped = true;
    await ended;
    return reads;
  };
  t.teardown(stop);
  return { stop };
}

/** Resolves with the first of the sidecar's statistics for which the condition holds. */
export function statsWhen(sidecar, description, condition) {
  return eventually(description, async () => {
    const stats = await sidecar.stats();
    return condition(stats) && stats;
  });
}
