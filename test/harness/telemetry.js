// Builders of bus messages, in which a test names only what it cares about.
import { pino } from 'pino';

const IDLE = {
  requestsPerSecond: 0,
  bytesPerSecond: 0,
  writeRatio: 0,
  p99Us: 0,
  busyThreads: 0,
  queueLength: 0,
  saturation: 0,
  clients: 0,
};
const BUSY = {
  ...IDLE,
  requestsPerSecond: 1000,
  bytesPerSecond: 1000,
  p99Us: 50,
  busyThreads: 1,
  clients: 100,
};

function trafficOf(given) {
  return given === undefined ? IDLE : { ...BUSY, ...given };
}

/** A lane that is left out is idle. */
export function tenant(name, { weight = 1, sla = {}, share = 1, interactive, batch } = {}) {
  const lanes = {
    interactive: { share, ...trafficOf(interactive) },
    batch: { share, ...trafficOf(batch) },
  };
  return { name, weight, sla, lanes };
}

/** A tenant whose p99 is this many times its target. */
export function latencyTenant(name, shortfall, more) {
  return tenant(name, { sla: { p99Us: 100 }, interactive: { p99Us: 100 * shortfall }, ...more });
}

/** A tenant that is held back, and whose target is this many times what it gets. */
export function throughputTenant(name, shortfall, more) {
  const batch = { bytesPerSecond: 1e6 / shortfall, saturation: 1 };
  return tenant(name, { sla: { bytesPerSecond: 1e6 }, batch, ...more });
}

export function telemetry(step, tenants, { pools = [4, 4], limits = [1, 32], ...more } = {}) {
  const laneOf = (lane, threads) => {
    const busy = tenants.map(({ lanes }) => lanes[lane]).find((each) => each.busyThreads > 0);
    return { ...(busy ?? IDLE), threads, minThreads: limits[0], maxThreads: limits[1] };
  };
  const lanes = { interactive: laneOf('interactive', pools[0]), batch: laneOf('batch', pools[1]) };
  const header = { version: 1, node: 'n', incarnation: 'first', step, timeMs: 0, cores: 24 };
  return { ...header, lanes, tenants, ...more };
}

export function decision({ node, incarnation, step }, [interactive, batch], more) {
  const flags = { isAdvisory: false, isExploring: false, isOverloaded: false };
  const header = { version: 1, node, incarnation, step, policy: 'test', reason: '' };
  return { ...header, pools: { interactive, batch }, shares: [], ...flags, ...more };
}

/** A logger whose `entries` can be read. */
export function recordingLog() {
  const entries = [];
  const log = pino({}, { write: (line) => entries.push(JSON.parse(line)) });
  return Object.assign(log, { entries });
}
