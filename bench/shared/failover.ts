// The longest pause that a writer on another node sees when the owner goes.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { median } from '../../sidecar/control/learning/statistics.js';
import { connect, disconnect, messageOf } from '../../sidecar/lab/workload/target.js';
import { formatTable } from '../../sidecar/system/terminal/table.js';
import { withCluster, type Cluster } from './cluster.js';
import { atMost, verdictOn } from './pairs.js';
import type { Setting } from './setting.js';

const HEADER = ['The owner', 'Pause', 'Longest', 'Errors', 'Target'];
const BEFORE_MS = 1000;
const AFTER_MS = 7000;
const GIVE_UP_MS = 60_000;
/** A killed process resets its connections. A lost machine, like a frozen process, says nothing. */
const ENDS = [
  { name: 'stops in good order', signal: 'SIGTERM', targetSeconds: 0.2 },
  { name: 'is killed', signal: 'SIGKILL', targetSeconds: 3 },
  { name: 'goes silent', signal: 'SIGSTOP', targetSeconds: 5 },
] as const;

interface Outcome {
  pauseSeconds: number;
  errors: number;
}

/** Increments one counter, and checks that no acknowledged increment is lost. */
async function keepWriting(redis: Redis, forMs: number): Promise<Outcome> {
  const startMs = performance.now();
  const outcome = { pauseSeconds: 0, errors: 0 };
  let count = 0;
  for (let answeredMs = startMs; answeredMs < startMs + forMs;) {
    const next = await redis.incr('counter').catch((error: unknown) => {
      const isPassing = /^(TRYAGAIN|UNCERTAIN)/.test(messageOf(error));
      if (!isPassing || performance.now() > startMs + GIVE_UP_MS) throw error;
      outcome.errors++;
    });
    if (next === undefined) continue;
    if (next <= count) throw new Error(`the counter went from ${count} to ${next}`);
    count = next;
    outcome.pauseSeconds = Math.max(outcome.pauseSeconds, (performance.now() - answeredMs) / 1000);
    answeredMs = performance.now();
  }
  return outcome;
}

async function endOwner({ nodes }: Cluster, signal: NodeJS.Signals): Promise<Outcome> {
  const redis = await connect({ respSocket: nodes.outsider.redisSocket });
  try {
    await keepWriting(redis, BEFORE_MS);
    const ending = sleep(BEFORE_MS).then(() => process.kill(nodes.owner.pid, signal));
    const [outcome] = await Promise.all([keepWriting(redis, BEFORE_MS + AFTER_MS), ending]);
    return outcome;
  } finally {
    disconnect(redis);
    if (nodes.owner.ending === undefined) process.kill(nodes.owner.pid, 'SIGKILL');
  }
}

export async function measureFailover(setting: Setting): Promise<string> {
  const rows: string[][] = [];
  for (const { name, signal, targetSeconds } of ENDS) {
    const outcomes: Outcome[] = [];
    while (outcomes.length < setting.repeats) {
      outcomes.push(await withCluster(setting, (cluster) => endOwner(cluster, signal)));
    }
    const pauses = outcomes.map(({ pauseSeconds }) => pauseSeconds);
    const longest = Math.max(...pauses);
    rows.push([
      name,
      ...[median(pauses), longest].map((seconds) => `${seconds.toFixed(2)} s`),
      String(outcomes.reduce((sum, { errors }) => sum + errors, 0)),
      verdictOn(longest, atMost(targetSeconds), ' s'),
    ]);
  }
  return formatTable([HEADER, ...rows], [0, 4]);
}
