// One controller process, and many simulated nodes, on a real broker.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Bus } from '../../sidecar/bus/bus.js';
import { openKafkaBus } from '../../sidecar/bus/kafka/kafka-bus.js';
import { decisionSchema, parseMessage } from '../../sidecar/bus/messages.js';
import { DECISIONS, TELEMETRY } from '../../sidecar/bus/topics.js';
import type { ControllerStats } from '../../sidecar/control/controller/controller.js';
import { Random } from '../../sidecar/control/learning/random.js';
import { mean } from '../../sidecar/control/learning/statistics.js';
import { createLog } from '../../sidecar/system/log.js';
import { formatCount, formatPercent, formatTable } from '../../sidecar/system/terminal/table.js';
import { cpuSeconds } from '../process-usage.js';
import { Sidecars } from '../shared/sidecars.js';
import { type Experiment, type ExperimentOptions } from './experiment.js';
import { FleetNode, type FleetTally } from './fleet-node.js';

/** Real nodes are not in step, so each tick has some of them report. */
const TICKS_PER_SECOND = 50;

async function play(bus: Bus, count: number, seconds: number, options: ExperimentOptions) {
  const random = new Random(1);
  const tally: FleetTally = { steps: 0, stepsMet: 0, delaysMs: [] };
  const nodes = Array.from(
    { length: count },
    (_, index) => new FleetNode(`node-${index}`, random.fork(), tally),
  );
  const byName = new Map(nodes.map((node) => [node.name, node]));
  await bus.subscribe({ topic: DECISIONS }, ({ key, value }) => {
    byName.get(key)?.take(parseMessage(decisionSchema, value));
  });
  const startMs = performance.now();
  for (let tick = 0; tick < seconds * TICKS_PER_SECOND; tick += 1) {
    for (const node of nodes.filter((_, index) => (index - tick) % TICKS_PER_SECOND === 0)) {
      bus.publish(TELEMETRY, { key: node.name, value: JSON.stringify(node.step()) });
    }
    options.onProgress?.('Nodes report', tick / (seconds * TICKS_PER_SECOND));
    const dueMs = startMs + (1000 * (tick + 1)) / TICKS_PER_SECOND;
    await sleep(Math.max(0, dueMs - performance.now()), undefined, { signal: options.signal });
  }
  const playedSeconds = (performance.now() - startMs) / 1000;
  await sleep(1000);
  return { ...tally, playedSeconds };
}

export const fleet: Experiment = async (options) => {
  const { kafka, nodes = 1000, seconds = 60 } = options;
  if (kafka === undefined) throw new Error('fleet needs --kafka; "npm run kafka" starts a broker');
  const cluster = new Sidecars({
    brokers: kafka,
    medium: 'tmpfs',
    dataRoot: options.dataRoot,
    signal: options.signal,
  });
  const { topicPrefix } = cluster;
  const log = createLog().child({}, { level: 'warn' });
  const bus = openKafkaBus({ brokers: kafka.split(','), topicPrefix }, 'nearstore-bench', log);
  try {
    const server = await cluster.startController([]);
    const cpuBefore = cpuSeconds(server.pid);
    const { steps, stepsMet, delaysMs, playedSeconds } = await play(bus, nodes, seconds, options);
    const cores = (cpuSeconds(server.pid) - cpuBefore) / playedSeconds;
    const { modelUpdates } = await server.stats<ControllerStats>();
    const p99Ms = delaysMs.sort((a, b) => a - b)[Math.floor(0.99 * delaysMs.length)] ?? NaN;
    return formatTable([
      ['Simulated nodes', formatCount(nodes)],
      ['Steps a second, for each', (steps / nodes / playedSeconds).toFixed(3)],
      ['Steps answered before the next', formatPercent(delaysMs.length / steps)],
      [
        'Delay of an answer, mean and p99',
        `${mean(delaysMs).toFixed(0)} ms, ${p99Ms.toFixed(0)} ms`,
      ],
      ['Simulated steps within SLA', formatPercent(stepsMet / steps)],
      ["The controller's part of a core", formatPercent(cores)],
      ['Updates of the model', formatCount(modelUpdates)],
    ]);
  } finally {
    await bus.close();
    await cluster.stop();
  }
};
