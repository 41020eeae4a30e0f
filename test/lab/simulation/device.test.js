// The figures are those of Yang et al., FAST 2020, in GB/s.
import test from 'ava';
import { hostOf } from '../../../dist/sidecar/engine/device/host.js';
import { DEVICES } from '../../../dist/sidecar/engine/device/optane.js';
import { steadyState } from '../../../dist/sidecar/lab/simulation/pools/steady-state.js';

const THREADS = [1, 2, 3, 4, 6, 8, 12, 16, 20, 24];
const BY_THREADS = [
  ['optane-6', 'read', [2.88, 5.75, 8.94, 11.63, 16.63, 21.13, 28.75, 34.88, 37.19, 37.56]],
  ['optane-6', 'write', [4.13, 8.19, 11.81, 12.5, 12.31, 12.0, 10.69, 10.0, 8.75, 7.5]],
  ['optane-1', 'read', [2.92, 5.66, 6.45, 6.52, 6.5, 6.46, 5.91, 4.73, 4.1, 3.89]],
  ['optane-1', 'write', [2.22, 2.21, 2.21, 2.2, 1.96, 1.53, 1.12, 0.94, 0.86, 0.8]],
];
const LARGE_BYTES = 1024 ** 2;
const SIZES_BYTES = [64, 128, 256, 1024, 4096, 24 * 1024, LARGE_BYTES];
const BY_SIZE = [
  ['read', [9.67, 18.75, 33.65, 32.29, 25.98, 30.85, 37.75]],
  ['write', [3.17, 5.83, 12.19, 11.35, 9.44, 12.22, 12.63]],
];
const IDLE_LATENCY_NS = { read: 169, write: 90 };

/** The batch lane's traffic, on a host where nothing but the device takes time. */
function alone(device, access, sizeBytes, threads) {
  const host = { ...hostOf(DEVICES[device]), requestNs: 0, cores: 1000 };
  const workload = {
    interactive: { clients: 1, rate: 0, sizeBytes: 64, writeRatio: 0 },
    batch: { clients: 1000, sizeBytes, writeRatio: Number(access === 'write') },
  };
  return steadyState(host, workload, { interactive: 1, batch: threads }).batch;
}

function gigabytes(...setting) {
  return alone(...setting).bytesPerSecond / 1e9;
}

function assertNear(t, modelled, measured, cell) {
  t.true(Math.abs(modelled / measured - 1) <= 0.1, `${cell}: ${modelled}, not ${measured}`);
}

for (const [device, access, measured] of BY_THREADS) {
  test(`${access}s on ${device} are within 10% at every number of threads`, (t) => {
    for (const [index, threads] of THREADS.entries()) {
      const modelled = gigabytes(device, access, LARGE_BYTES, threads);
      assertNear(t, modelled, measured[index], `${threads} threads`);
    }
  });
}

for (const [access, measured] of BY_SIZE) {
  for (const [index, bytes] of SIZES_BYTES.entries()) {
    test(`${access}s of ${bytes} bytes are within 10%, at the best number of threads`, (t) => {
      const best = Math.max(...THREADS.map((each) => gigabytes('optane-6', access, bytes, each)));
      assertNear(t, best, measured[index], `${bytes} bytes`);
    });
  }
}

test('a small access to an idle device takes the measured latency', (t) => {
  for (const [access, measuredNs] of Object.entries(IDLE_LATENCY_NS)) {
    assertNear(t, 1e9 / alone('optane-6', access, 8, 1).requestsPerSecond, measuredNs, access);
  }
});

test('past 24 threads, bandwidth sinks towards half of the last measurement', (t) => {
  const [at48, at480] = [48, 480].map((each) => gigabytes('optane-6', 'write', LARGE_BYTES, each));
  assertNear(t, at48, 0.75 * 7.5, '48 threads');
  assertNear(t, at480, 0.5 * 7.5, '480 threads');
});
