// The simulator against the live emulation, on fixed pairs.
import { DEFAULT_SCENARIO } from '../../sidecar/lab/simulation/pools/default-scenario.js';
import { steadyState } from '../../sidecar/lab/simulation/pools/steady-state.js';
import { median } from '../../sidecar/control/learning/statistics.js';
import { formatTable } from '../../sidecar/system/terminal/table.js';
import type { Experiment } from './experiment.js';
import { LiveNode } from './live-node.js';
import { EMULATION_FLAGS, groupsOf, runSlowed, SLOWDOWN } from './slowed-phase.js';

/** The phase, and the sizes of the two pools: too few, about right, and too many. */
const CASES = [
  [0, 4, 2],
  [0, 8, 5],
  [0, 4, 8],
  [0, 15, 15],
  [1, 6, 9],
  [2, 4, 8],
  [2, 6, 18],
  [3, 4, 21],
  [3, 32, 32],
] as const;

function compare(simulated: number, live: number, digits: number): string[] {
  const percent = 100 * (live / simulated - 1);
  return [
    simulated.toFixed(digits),
    live.toFixed(digits),
    `${percent > 0 ? '+' : ''}${percent.toFixed(0)}%`,
  ];
}

export const agreement: Experiment = (options) =>
  LiveNode.with({ flags: [...EMULATION_FLAGS, '--control', 'off'] }, options, async (node) => {
    const rows = [['Phase', 'Pools', 'p99 µs', 'Live', 'Gap', 'GB/s', 'Live', 'Gap']];
    for (const [done, [index, interactive, batch]] of CASES.entries()) {
      options.onProgress?.('Fixed pairs', done / CASES.length);
      const phase = DEFAULT_SCENARIO.phases[index];
      if (phase === undefined) throw new RangeError(`there is no phase ${index}`);
      const simulated = steadyState(DEFAULT_SCENARIO.host, phase, { interactive, batch });
      node.pin({ interactive, batch });
      await node.fill(groupsOf(phase));
      const { steps } = await runSlowed(node, phase, options.seconds ?? 10);
      const p99Us = median(steps.map(({ lanes }) => lanes.interactive.p99Us)) / SLOWDOWN;
      const bytesPerSecond =
        median(steps.map(({ lanes }) => lanes.batch.bytesPerSecond)) * SLOWDOWN;
      rows.push([
        `${index + 1}`,
        `${interactive}/${batch}`,
        ...compare(simulated.interactive.p99Us, p99Us, 0),
        ...compare(simulated.batch.bytesPerSecond / 1e9, bytesPerSecond / 1e9, 2),
      ]);
    }
    const title = `Simulated, and live on the emulated device, scaled back by ${SLOWDOWN}`;
    return `${title}\n${formatTable(rows, [0, 1])}`;
  });
