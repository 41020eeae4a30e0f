// The default scenario, live on the emulated device.
import { poolsOf } from '../../sidecar/control/controller/observation/observation.js';
import { FIXED_POOLS } from '../../sidecar/control/controller/policy-catalog.js';
import { MAX_THREADS } from '../../sidecar/engine/lanes/lanes.js';
import { Random } from '../../sidecar/control/learning/random.js';
import { writePoolsChart, type ChartStep } from '../../sidecar/lab/simulation/pools/chart.js';
import { DEFAULT_SCENARIO } from '../../sidecar/lab/simulation/pools/default-scenario.js';
import { bestFixedPair } from '../../sidecar/lab/simulation/pools/oracle.js';
import { schedule } from '../../sidecar/lab/simulation/pools/run.js';
import { median } from '../../sidecar/control/learning/statistics.js';
import {
  formatByteRate,
  formatMicroseconds,
  formatPercent,
  formatTable,
} from '../../sidecar/system/terminal/table.js';
import { chosen, type Experiment, type ExperimentOptions } from './experiment.js';
import { isWithin, LiveNode, type Setup } from './live-node.js';
import { EMULATION_FLAGS, groupsOf, runSlowed, slowedSla, SLOWDOWN } from './slowed-phase.js';

const OFF = ['--control', 'off'];

const CONTENDERS: Record<string, Setup> = {
  dqn: { flags: ['--pool-policy', 'dqn'] },
  heuristic: { flags: ['--pool-policy', 'heuristic'] },
  fixed: { flags: OFF, pools: FIXED_POOLS },
  // In simulation no pair meets more than two phases. This meets the first two, the next the others.
  'fixed-8-7': { flags: OFF, pools: { interactive: 8, batch: 7 } },
  'best-fixed': { flags: OFF, pools: bestFixedPair(DEFAULT_SCENARIO) },
  // The nearest that a sidecar comes to a thread for each client.
  none: { flags: OFF, pools: { interactive: MAX_THREADS, batch: MAX_THREADS } },
};

async function play(
  node: LiveNode,
  name: string,
  options: ExperimentOptions,
): Promise<ChartStep[]> {
  const { phases } = DEFAULT_SCENARIO;
  const steps = phases.length * (options.rounds ?? 2);
  const order = schedule({ ...DEFAULT_SCENARIO, steps, phaseSteps: 1 }, new Random(1));
  for (const phase of phases) await node.fill(groupsOf(phase));
  const chart: ChartStep[] = [];
  for (const [done, index] of order.entries()) {
    options.onProgress?.(name, done / order.length);
    const phase = phases[index];
    if (phase === undefined) throw new RangeError(`there is no phase ${index}`);
    for (const step of (await runSlowed(node, phase, options.seconds ?? 20)).steps) {
      chart.push({
        seconds: chart.length,
        phase: index,
        pools: poolsOf(step),
        p99Us: step.lanes.interactive.p99Us,
        bytesPerSecond: step.lanes.batch.bytesPerSecond,
        sla: slowedSla(phase),
      });
    }
  }
  return chart;
}

export const emulated: Experiment = async (options) => {
  const runs = [];
  const table = [['Policy', 'Seconds', 'Within SLA', 'Share', 'Median p99', 'Median throughput']];
  for (const [name, { flags, pools }] of chosen(CONTENDERS, options)) {
    const setup = { flags: [...EMULATION_FLAGS, ...flags], pools };
    const steps = await LiveNode.with(setup, options, (node) => play(node, name, options));
    const within = steps.filter((step) => isWithin(step.sla, step)).length;
    runs.push({ name, steps });
    table.push([
      name,
      `${steps.length}`,
      `${within}`,
      formatPercent(within / steps.length),
      formatMicroseconds(median(steps.map(({ p99Us }) => p99Us))),
      formatByteRate(median(steps.map(({ bytesPerSecond }) => bytesPerSecond))),
    ]);
  }
  const title = 'A live sidecar under shifting phases';
  const subtitle = `On an emulated optane-6, slowed ${SLOWDOWN} times. The device is simulated.`;
  if (options.reportFile !== undefined) {
    await writePoolsChart(options.reportFile, { title, subtitle, runs, table });
  }
  return `${title}. ${subtitle}\n${formatTable(table)}`;
};
