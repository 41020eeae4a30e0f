import test from 'ava';
import { isMet, judge } from '../../../dist/sidecar/control/controller/observation/sla.js';
import { latencyTenant, tenant } from '../../harness/telemetry.js';

const sla = { bytesPerSecond: 1e6 };
const verdictOn = (settings) => judge([tenant('t', settings)])[0];

test('a p99 is met up to its target', (t) => {
  const verdicts = judge([latencyTenant('at', 1), latencyTenant('above', 1.01)]);
  t.deepEqual(verdicts.map(isMet), [true, false]);
});

test('a tenant that asks for less than its throughput is not in violation', (t) => {
  t.true(isMet(verdictOn({ sla, batch: { bytesPerSecond: 10, saturation: 0.5 } })));
  t.like(verdictOn({ sla, batch: { bytesPerSecond: 5e5, saturation: 0.8 } }), { shortfall: 2 });
});

test('a few clients that only wait for answers ask for more, though they never queue', (t) => {
  const batch = { bytesPerSecond: 2.5e5, busyThreads: 3.9 };
  t.like(verdictOn({ sla, batch: { ...batch, clients: 4 } }), { shortfall: 4 });
  t.true(isMet(verdictOn({ sla, batch: { ...batch, clients: 40 } })));
});

test('so do clients that only wait for the disk', (t) => {
  const batch = { bytesPerSecond: 2.5e5, busyThreads: 0.5, clients: 4 };
  t.true(isMet(verdictOn({ sla, batch })));
  t.like(verdictOn({ sla, batch: { ...batch, heldClients: 3 } }), { shortfall: 4 });
});

test('throughput counts both lanes, and is up to the one that holds the tenant back', (t) => {
  const held = { bytesPerSecond: 1e5, saturation: 1 };
  const free = { bytesPerSecond: 4e5 };
  t.like(verdictOn({ sla, interactive: free, batch: held }), { lane: 'batch', shortfall: 2 });
  t.like(verdictOn({ sla, interactive: held, batch: free }), { lane: 'interactive', shortfall: 2 });
});

test('an idle tenant gets no verdict, and a starved one a finite miss on both targets', (t) => {
  const both = { ...sla, p99Us: 100 };
  t.deepEqual(judge([tenant('t', { sla: both })]), []);
  const starved = { requestsPerSecond: 0, bytesPerSecond: 0, p99Us: 0, saturation: 1 };
  const verdicts = judge([tenant('t', { sla: both, interactive: starved })]);
  t.deepEqual(
    verdicts.map(({ target, shortfall }) => [target, shortfall]),
    [
      ['p99', 1000],
      ['throughput', 1000],
    ],
  );
});
