// Statistics for states that a real sidecar is hard to hold in.
import { StepHistory } from '../../../dist/sidecar/operations/diagnosis/step-history.js';
import { reportTenants } from '../../../dist/sidecar/operations/stats/tenant-report.js';
import { prepareSidecarView } from '../../../dist/sidecar/operations/view/sidecar-view.js';

export const EVERYONE = { find: '', limit: Infinity };
const NO_GROWTH = {
  seconds: 5,
  forcedSlices: 0,
  relocatedBytes: 0,
  tierHits: [],
  refusals: new Map(),
  latencies: new Map(),
};

const STORE = {
  keys: 1,
  usedBytes: 100,
  capacityBytes: 1000,
  freeBytes: 900,
  reserveBytes: 0,
  smallHoldingBytes: 0,
  segments: 16,
  freeSegments: 8,
  collectedSegments: 0,
  relocatedBytes: 0,
  gcPolicy: 'paced',
  forcedSlices: 0,
  writeAmplification: 1,
  expiredKeys: 0,
  failure: null,
};
const CONTROL = {
  mode: 'apply',
  source: 'controller',
  isOverloaded: false,
  decision: null,
  changes: [],
  counts: { applied: 0, rolledBack: 0 },
  bus: { isConnected: true },
};

export function tier(more) {
  const counts = { hits: 0, bytesIn: 0, bytesOut: 0 };
  return {
    directory: '/tier',
    capacityBytes: 1000,
    usedBytes: 0,
    failure: null,
    ...counts,
    ...more,
  };
}

/** A healthy sidecar after this step, but for what is given. */
export function sidecarStats(telemetry, { store, storage, control, tenants = {}, ...more } = {}) {
  const settings = telemetry.tenants.map(({ name, sla }) => [
    name,
    { sla: { p99: sla.p99Us, throughput: sla.bytesPerSecond } },
  ]);
  const reports = reportTenants({}, { tenants: new Map(settings), defaultTenant: {} }, telemetry);
  for (const [name, changes] of Object.entries(tenants)) {
    reports[name] = {
      ...reports[name],
      ...changes,
      limits: { ...reports[name].limits, ...changes.limits },
    };
  }
  return {
    version: '0.1.0',
    phase: 'ready',
    storage: { media: 'pmem', durability: 'power', isMemoryBacked: false, ...storage },
    store: { ...STORE, ...store },
    tiers: [],
    tenants: reports,
    control: { ...CONTROL, telemetry, ...control },
    ...more,
  };
}

export function viewAfter(steps, { growth, load = 0, query = EVERYONE, ...changes } = {}) {
  const history = new StepHistory();
  for (const step of steps) history.add(step);
  const reading = {
    stats: sidecarStats(steps.at(-1), changes),
    history,
    growth: { ...NO_GROWTH, ...growth },
    machine: { load, cores: 4 },
  };
  return prepareSidecarView(reading, 0)(query);
}

export const CONTROLLER_STATS = {
  policy: 'dqn',
  isAdvisory: false,
  nodes: 2,
  overloadedNodes: ['<i>b</i>'],
  decisions: 1200,
  policyFailures: 0,
  malformedMessages: 0,
  modelUpdates: 3,
  bus: { isConnected: true, droppedMessages: 0 },
  placement: {
    policy: 'dqn',
    state: 'measuring',
    modelUpdates: 0,
    policyFailures: 0,
    nodes: [
      { node: 'a', serving: 20, readsPerSecond: 900, readLatencyUs: 80, isResting: false },
      { node: '<i>b</i>', serving: 12, readsPerSecond: 40, readLatencyUs: 7800, isResting: true },
    ],
    moves: [
      {
        timeMs: 0,
        outcome: 'applied',
        from: '<i>b</i>',
        to: 'a',
        partitions: [3],
        reason: 'b is slow',
      },
    ],
  },
};
