import { Commit, MAX_OUTCOME_WAIT_MS } from './commit.js';
import type { Gateway } from './gateway.js';
import { hasCode, tryAgain, uncertain } from '../protocol/refusals.js';

async function flushPartition(gateway: Gateway, tenant: string, partition: number): Promise<void> {
  const link = await gateway.link();
  await gateway.untilServed(partition);
  const commit = new Commit(link, partition, { kind: 'flush', tenant });
  const [result] = await commit.outcome(gateway, MAX_OUTCOME_WAIT_MS / 2);
  if (result.verdict !== 'ran') throw tryAgain('it took too long to reach Kafka');
  link.quotas.of(tenant).learn({ partition, ...result.usage });
}

/** Deletes the tenant's shared keys. Each partition is emptied at its own point in time. */
export async function flush(gateway: Gateway, tenant: string): Promise<void> {
  const link = await gateway.link();
  const { partitions } = link.logs.founding;
  const outcomes = await Promise.allSettled(
    Array.from({ length: partitions }, (_, partition) =>
      flushPartition(gateway, tenant, partition),
    ),
  );
  const failures = outcomes.flatMap((outcome) =>
    outcome.status === 'rejected' ? [outcome.reason as Error] : [],
  );
  const [failure] = failures;
  if (failure === undefined) {
    const quota = link.quotas.of(tenant);
    await quota.announce().catch(() => undefined);
    return;
  }
  const isUnchanged =
    failures.length === partitions && failures.every((each) => hasCode(each, 'TRYAGAIN'));
  throw isUnchanged ? failure : uncertain(`some partitions may not be empty (${failure.message})`);
}
