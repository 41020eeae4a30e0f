// Runs the native load generator (native/lab/load), which keeps JavaScript out of the latencies.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { nativeFile } from '../../../system/files/package-file.js';

export type Workload = 'a' | 'b' | 'c' | 'd' | 'f' | 'get' | 'set' | 'incr' | 'flood' | 'fill';

/** Connections that share a workload, a thread and a set of figures. */
export interface LoadGroup {
  name: string;
  workload: Workload;
  keyPrefix: string;
  keys: number;
  valueBytes: number;
  connections: number;
  pipeline: number;
  /** Makes it an open loop, timed from when each request was due. */
  ratePerSecond?: number;
  /** In an open loop: at random moments, instead of evenly. */
  hasRandomArrivals?: boolean;
  /** In place of the workload's own. */
  writeRatio?: number;
  nice?: number;
  /** Commands that each connection sends first, such as AUTH. None may answer with an array. */
  setup?: string[][];
}

export interface LoadTarget {
  /** A Unix socket's path, or a TCP port on loopback. Connections go to several in turn. */
  socket: string | number | string[];
  /** RESP, unless it says otherwise. */
  protocol?: 'resp' | 'memcached';
}

export interface LoadPlan extends LoadTarget {
  seconds: number;
  /** How long the server may stay silent before the run fails. */
  timeoutMs?: number;
  groups: LoadGroup[];
}

export interface Quantiles {
  p50: number;
  p99: number;
  p999: number;
  max: number;
}

/** See native/lab/load/figures.h. */
export interface GroupFigures {
  name: string;
  seconds: number;
  operations: number;
  operationsPerSecond: number;
  bytesPerSecond: number;
  reads: number;
  writes: number;
  misses: number;
  errors: number;
  firstError?: string;
  unsent: number;
  latencyUs: Quantiles;
  sendLagUs: Quantiles;
  generatorCores: number;
}

export interface LoadSupervision {
  signal?: AbortSignal;
  onFraction?: (fraction: number) => void;
}

function encodePlan(plan: LoadPlan): string {
  const settings = [
    ...[plan.socket].flat().map((each) => [typeof each === 'number' ? 'port' : 'socket', each]),
    ['protocol', plan.protocol ?? 'resp'],
    ['duration-ms', Math.ceil(plan.seconds * 1000)],
    ...(plan.timeoutMs === undefined ? [] : [['patience-ms', plan.timeoutMs]]),
    ...plan.groups.flatMap((group) => [
      ['group', group.name],
      ['workload', group.workload],
      ['key-prefix', group.keyPrefix],
      ['keys', group.keys],
      ['value-bytes', group.valueBytes],
      ['connections', group.connections],
      ['pipeline', group.pipeline],
      ['rate', group.ratePerSecond ?? 0],
      ['random-arrivals', Number(group.hasRandomArrivals ?? false)],
      ...(group.writeRatio === undefined
        ? []
        : [['write-percent', Math.round(100 * group.writeRatio)]]),
      ['nice', group.nice ?? 0],
      ...(group.setup ?? []).map((command) => ['setup', ...command]),
    ]),
  ];
  if (settings.flat().some((word) => /[\t\n]/.test(String(word)))) {
    throw new Error('a socket path, key prefix or credential cannot hold a tab or a line break');
  }
  return settings.map((words) => `${words.join('\t')}\n`).join('');
}

/** Resolves with the figures of each group, in the plan's order. */
export async function generateLoad(
  plan: LoadPlan,
  { signal, onFraction }: LoadSupervision = {},
): Promise<GroupFigures[]> {
  signal?.throwIfAborted();
  const input = encodePlan(plan);
  const child = spawn(nativeFile('nearstore-load'), { signal });
  // If it ends before it has read the plan, its own message says why.
  child.stdin.on('error', () => undefined).end(input);

  let figures: GroupFigures[] | undefined;
  createInterface(child.stdout).on('line', (line) => {
    const message = JSON.parse(line) as { progress: number } | { groups: GroupFigures[] };
    if ('groups' in message) figures = message.groups;
    else onFraction?.(message.progress);
  });
  const [complaint] = await Promise.all([text(child.stderr), once(child, 'close')]);
  if (figures === undefined) {
    throw new Error(complaint.trim() || `the load generator ended by ${String(child.signalCode)}`);
  }
  return figures;
}

/** Writes every key that the groups will read. */
export async function fillKeys(
  target: LoadTarget,
  groups: LoadGroup[],
  supervision?: LoadSupervision,
): Promise<void> {
  const fills = groups.map((group): LoadGroup => {
    const pipeline = group.valueBytes > 4096 ? 1 : 256;
    return {
      ...group,
      workload: 'fill',
      connections: 4,
      pipeline,
      ratePerSecond: 0,
      writeRatio: 1,
    };
  });
  const figures = await generateLoad({ ...target, seconds: 3600, groups: fills }, supervision);
  const refusal = figures.find((group) => group.errors > 0)?.firstError;
  if (refusal !== undefined) throw new Error(`the server refused the initial keys: ${refusal}`);
}

/** Says how the generator, rather than the server, limited a figure; undefined if it did not. */
export function generatorLimit(figures: GroupFigures): string | undefined {
  if (figures.generatorCores >= 0.9) {
    const percent = Math.round(figures.generatorCores * 100);
    return `the load generator used ${percent}% of a core, so it may have been the limit`;
  }
  if (figures.sendLagUs.p99 > figures.latencyUs.p99 / 2) {
    const percent = Math.round((figures.sendLagUs.p99 / figures.latencyUs.p99) * 100);
    return `the load generator's own delay in sending was ${percent}% of the p99`;
  }
  return undefined;
}
