import test from 'ava';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { solveQueue } from '../../../dist/sidecar/lab/simulation/pools/queue.js';

const REQUESTS = 300_000;

/** First come, first served, with a mean service time of 1. `arrive` gives each arrival's time. */
function simulate(threads, arrive) {
  const random = new Random(7);
  const exponential = () => -Math.log(1 - random.fraction());
  const freeAt = new Array(threads).fill(0);
  const latencies = new Float64Array(REQUESTS);
  let [now, end, waited, waitedUntil, timeWithQueue] = [0, undefined, 0, 0, 0];
  for (let request = 0; request < REQUESTS; request += 1) {
    now = arrive(now, end, exponential);
    const thread = freeAt.indexOf(Math.min(...freeAt));
    const start = Math.max(now, freeAt[thread]);
    end = start + exponential();
    freeAt[thread] = end;
    latencies[request] = end - now;
    waited += start - now;
    timeWithQueue += start - Math.max(now, waitedUntil);
    waitedUntil = start;
  }
  const p99 = latencies.sort()[0.99 * REQUESTS];
  return { p99, queueLength: waited / now, saturation: timeWithQueue / now };
}

function assertAgrees(t, solved, simulated) {
  for (const [measure, value] of Object.entries(simulated)) {
    const message = `${measure}: solved ${solved[measure]}, simulated ${value}`;
    t.true(Math.abs(solved[measure] - value) <= 0.1 * value + 0.002, message);
  }
}

for (const [threads, offered] of [
  [1, 0.5],
  [2, 1],
  [4, 3.2],
  [8, 2],
  [16, 11],
]) {
  test(`${threads} threads with ${offered} offered queue as a simulation does`, (t) => {
    const poisson = (now, _end, exponential) => now + exponential() / offered;
    assertAgrees(t, solveQueue(threads, 100_000, offered), simulate(threads, poisson));
  });
}

for (const [threads, clients] of [
  [4, 100],
  [16, 50],
  [8, 8],
]) {
  test(`${clients} clients that never pause queue for ${threads} threads as simulated`, (t) => {
    const readyAt = new Array(clients).fill(0);
    let client;
    const nextReady = (_now, lastEnd) => {
      if (client !== undefined) readyAt[client] = lastEnd;
      client = readyAt.indexOf(Math.min(...readyAt));
      return readyAt[client];
    };
    assertAgrees(t, solveQueue(threads, clients, Infinity), simulate(threads, nextReady));
  });
}
