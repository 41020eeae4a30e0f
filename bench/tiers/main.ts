// `npm run bench:tiers`: a pool in memory with a tier on the disk. See docs/results/tiers.md.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import type { EngineStats } from '../../sidecar/engine/types.js';
import { median } from '../../sidecar/control/learning/statistics.js';
import { DEFAULT_TIERING_POLICY } from '../../sidecar/engine/tiering/policy-names.js';
import {
  fillKeys,
  generateLoad,
  type LoadGroup,
} from '../../sidecar/lab/workload/load/generator.js';
import { secondsUpToADay, wholeNumber } from '../../sidecar/cli/options/arguments.js';
import { withProgress } from '../../sidecar/system/terminal/progress.js';
import {
  formatByteRate,
  formatCount,
  formatMicroseconds,
  formatTable,
} from '../../sidecar/system/terminal/table.js';
import { BUILD_DIR, nearstore, type Contender } from '../contenders.js';
import { cpuSeconds } from '../process-usage.js';
import { runBenchmark } from '../program.js';
import { Server } from '../server.js';

const POOL_BYTES = 128 * 2 ** 20;
const VALUE_BYTES = 8192;

interface Flags {
  policies: string[];
  pairs: number;
  seconds: number;
  tmpfsDir: string;
  diskDir: string;
}

/** Without a policy, it has no tier. */
async function withSidecar<Result>(
  policy: string | undefined,
  { tmpfsDir, diskDir }: Flags,
  work: (server: Server) => Promise<Result>,
): Promise<Result> {
  const tierDir = fs.mkdtempSync(path.join(diskDir, 'nearstore-tier-'));
  const tier = policy
    ? ['--tier', `${tierDir}:${12 * POOL_BYTES}`, '--tiering-policy', policy]
    : [];
  const contender: Contender = {
    ...nearstore,
    command: (place) => [...nearstore.command(place), '--pool-size', `${POOL_BYTES}`, ...tier],
  };
  const server = new Server(contender, 'tmpfs', tmpfsDir);
  try {
    await server.waitUntilAdminIsReady();
    return await work(server);
  } finally {
    await server.stop();
    fs.rmSync(tierDir, { recursive: true, force: true });
  }
}

/** The server's CPU time for one write, with a tier and without. Everything fits in the pool. */
async function writeCost(
  valueBytes: number,
  flags: Flags,
  signal?: AbortSignal,
): Promise<string[]> {
  const load = { connections: 16, pipeline: 16, keyPrefix: 'key:', keys: 20_000, valueBytes };
  const groups: LoadGroup[] = [{ name: 'small', workload: 'set', ...load }];
  const measure = async ({ pid, respSocket: socket }: Server) => {
    await generateLoad({ socket, seconds: 1, groups }, { signal });
    const before = cpuSeconds(pid);
    const [figures] = await generateLoad({ socket, seconds: flags.seconds, groups }, { signal });
    return (1e9 * (cpuSeconds(pid) - before)) / (figures?.operations ?? NaN);
  };
  const pairs = [];
  for (let pair = 0; pair < flags.pairs; pair += 1) {
    const offNs = await withSidecar(undefined, flags, measure);
    pairs.push({ offNs, onNs: await withSidecar(flags.policies[0], flags, measure) });
  }
  return [
    `${valueBytes} B`,
    `${formatCount(median(pairs.map(({ offNs }) => offNs)))} ns`,
    `${formatCount(median(pairs.map(({ onNs }) => onNs)))} ns`,
    median(pairs.map(({ offNs, onNs }) => onNs / offNs)).toFixed(2),
  ];
}

/** Ten times the pool under YCSB B, beside small reads that never leave the pool. */
async function outgrow(
  server: Server,
  { seconds }: Flags,
  signal?: AbortSignal,
): Promise<string[]> {
  const socket = server.respSocket;
  const keys = (10 * POOL_BYTES) / VALUE_BYTES;
  const large: LoadGroup = {
    name: 'large',
    workload: 'b',
    keyPrefix: 'l:',
    keys,
    valueBytes: VALUE_BYTES,
    connections: 16,
    pipeline: 1,
    ratePerSecond: 10_000,
  };
  const small: LoadGroup = {
    ...large,
    name: 'small',
    workload: 'get',
    keyPrefix: 's:',
    keys: 1000,
    valueBytes: 64,
    ratePerSecond: 2000,
  };
  const startMs = performance.now();
  await fillKeys({ socket }, [large, small], { signal });
  const fillSeconds = (performance.now() - startMs) / 1000;
  const plan = { socket, seconds: 5 * seconds, groups: [large, small] };
  await generateLoad(plan, { signal });
  const before = (await server.stats<EngineStats>()).tiers;
  const figures = await generateLoad(plan, { signal });
  const after = (await server.stats<EngineStats>()).tiers;
  const fault = figures.find(({ errors, misses }) => errors + misses > 0);
  if (fault !== undefined) throw new Error(fault.firstError ?? 'a key was missing');
  const gained = (tier: number, count: 'hits' | 'movesIn') =>
    (after[tier]?.[count] ?? 0) - (before[tier]?.[count] ?? 0);
  return [
    formatByteRate((keys * VALUE_BYTES) / fillSeconds),
    `${((100 * gained(0, 'hits')) / (gained(0, 'hits') + gained(1, 'hits'))).toFixed(0)}%`,
    formatCount((gained(0, 'movesIn') + gained(1, 'movesIn')) / plan.seconds),
    ...figures.map(({ latencyUs }) => formatMicroseconds(latencyUs.p99)),
  ];
}

async function run(flags: Flags): Promise<void> {
  const costs = [['SET of', 'CPU without a tier', 'With one', 'Ratio']];
  const loads = [
    ['Policy', 'Fill', 'Reads from the pool', 'Moves a second', '8 KiB p99', '64 B p99'],
  ];
  await withProgress(async ({ signal, onProgress }) => {
    onProgress?.('The cost of a write', 0);
    for (const bytes of [64, 1024]) costs.push(await writeCost(bytes, flags, signal));
    for (const [index, policy] of flags.policies.entries()) {
      onProgress?.(policy, index / flags.policies.length);
      loads.push([
        policy,
        ...(await withSidecar(policy, flags, (each) => outgrow(each, flags, signal))),
      ]);
    }
  });
  console.log(`${formatTable(costs)}\n\n${formatTable(loads)}`);
}

await runBenchmark(
  new Command('npm run bench:tiers --')
    .description('measure what tiers cost a write, and how they serve ten times the pool')
    .option('--policies <names>', 'with commas between them', (text) => text.split(','), [
      DEFAULT_TIERING_POLICY,
    ])
    .option('--pairs <n>', 'turns with and without a tier', wholeNumber(1, 1000), 5)
    .option(
      '--seconds <n>',
      'length of a turn; the large load takes five times as long',
      secondsUpToADay,
      2,
    )
    .option('--tmpfs-dir <dir>', 'a directory in memory', '/dev/shm')
    .option('--disk-dir <dir>', 'a directory on the disk to measure', BUILD_DIR)
    .action(run),
);
