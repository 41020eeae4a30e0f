// Where there is little to learn: the flood of `npm run bench`, on the machine as it is.
import type { Phase } from '../../sidecar/lab/simulation/pools/scenario.js';
import { mean, median } from '../../sidecar/control/learning/statistics.js';
import { mixedLoad } from '../../sidecar/lab/workload/load/mixed.js';
import {
  formatByteRate,
  formatMicroseconds,
  formatPercent,
  formatTable,
} from '../../sidecar/system/terminal/table.js';
import { chosen, type Experiment, type ExperimentOptions } from './experiment.js';
import { isWithin, LiveNode, type Setup, type Turn } from './live-node.js';

/** The targets leave this much room around what one thread in each pool achieves. */
const P99_ROOM = 2;
const THROUGHPUT_ROOM = 0.8;

function fixed(interactive: number, batch: number): Setup {
  return { flags: ['--control', 'off'], pools: { interactive, batch } };
}

const CONTENDERS: Record<string, Setup> = {
  dqn: { flags: ['--pool-policy', 'dqn'] },
  heuristic: { flags: ['--pool-policy', 'heuristic'] },
  '1/1': fixed(1, 1),
  '1/2': fixed(1, 2),
  '2/1': fixed(2, 1),
  '2/2': fixed(2, 2),
  '4/4': fixed(4, 4),
};

function takeTurn(setup: Setup, sla: Phase['sla'], options: ExperimentOptions): Promise<Turn> {
  const [interactive, batch] = mixedLoad('key:');
  return LiveNode.with(setup, options, async (node) => {
    await node.fill({ interactive, batch });
    return node.run({ interactive, batch }, sla, options.seconds ?? 15);
  });
}

function outcomesOf({ steps }: Turn) {
  return steps.map(({ lanes: { interactive, batch } }) => ({
    p99Us: interactive.p99Us,
    bytesPerSecond: batch.bytesPerSecond,
    threads: interactive.threads + batch.threads,
  }));
}

export const tmpfs: Experiment = async (options) => {
  const trial = outcomesOf(await takeTurn(fixed(1, 1), {}, options));
  const sla = {
    p99Us: P99_ROOM * median(trial.map(({ p99Us }) => p99Us)),
    bytesPerSecond: THROUGHPUT_ROOM * median(trial.map(({ bytesPerSecond }) => bytesPerSecond)),
  };
  const rounds = options.rounds ?? 5;
  const results = chosen(CONTENDERS, options).map(([name, setup]) => ({
    name,
    setup,
    turns: [] as Turn[],
  }));
  for (let round = 0; round < rounds; round += 1) {
    for (const { name, setup, turns } of round % 2 === 0 ? results : results.toReversed()) {
      options.onProgress?.(name, round / rounds);
      turns.push(await takeTurn(setup, sla, options));
    }
  }
  const rows = results.map(({ name, turns }) => {
    const overTurns = (figure: (turn: Turn) => number) => median(turns.map(figure));
    return [
      name,
      formatPercent(
        overTurns((turn) => mean(outcomesOf(turn).map((step) => Number(isWithin(sla, step))))),
      ),
      formatByteRate(overTurns(({ figures }) => figures.batch.bytesPerSecond)),
      formatMicroseconds(overTurns(({ figures }) => figures.interactive.latencyUs.p99)),
      overTurns((turn) => mean(outcomesOf(turn).map(({ threads }) => threads))).toFixed(1),
    ];
  });
  const header = ['Pools', 'Within SLA', 'Throughput', "Clients' p99", 'Threads'];
  const targets = `${formatMicroseconds(sla.p99Us)} and ${formatByteRate(sla.bytesPerSecond)}`;
  return `Medians of ${rounds} turns, with targets of ${targets}\n${formatTable([header, ...rows])}`;
};
