import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { FairQueue } from '../../../dist/sidecar/serving/http/requests/fair-queue.js';

function recordingQueue(weights = {}) {
  const queue = new FairQueue((tenant) => weights[tenant] ?? 1);
  const order = [];
  const send = (tenant, length) =>
    Promise.all(Array.from({ length }, () => queue.admit(tenant).then(() => order.push(tenant))));
  return { order, send };
}

test('eight requests start at once, and eight more in each turn', async (t) => {
  const { order, send } = recordingQueue();
  const all = send('a', 20);
  await Promise.resolve();
  t.is(order.length, 8);
  await nextTurn();
  t.is(order.length, 16);
  await all;
  t.is(order.length, 20);
});

test('tenants that wait are admitted in proportion to their weights', async (t) => {
  const { order, send } = recordingQueue({ heavy: 2, light: 0.5 });
  await Promise.all([send('light', 200), send('heavy', 200)]);
  t.is(order.slice(8, 108).filter((tenant) => tenant === 'heavy').length, 80);
});

test("a newcomer does not wait for another tenant's backlog", async (t) => {
  const { order, send } = recordingQueue();
  await Promise.all([send('flood', 500), send('quiet', 1)]);
  t.is(order.indexOf('quiet'), 9);
});
