import test from 'ava';
import { ActionClasses } from '../../../dist/sidecar/serving/identity/openwhisk/action-classes.js';

const BATCH = { lane: 'batch', reason: 'timeout' };

function setUp(t) {
  const state = { nowMs: Date.now(), lookUps: 0 };
  const { now } = Date;
  Date.now = () => state.nowMs;
  t.teardown(() => (Date.now = now));
  const ask = async () => {
    state.lookUps += 1;
    return BATCH;
  };
  return { state, classes: new ActionClasses({ ask }) };
}

test.serial('a tenant that claims many names evicts only its own', async (t) => {
  const { state, classes } = setUp(t);
  await classes.find('shop', '/shop/report', 'key');
  for (let i = 0; i < 11_000; i++) {
    state.nowMs += 50;
    await classes.find('etl', `/etl/a${i}`, 'key');
  }
  t.deepEqual(classes.known('shop', '/shop/report'), BATCH);
  t.is(classes.known('etl', '/etl/a9999'), undefined);
  t.deepEqual(classes.known('etl', '/etl/a10000'), BATCH);
});

test.serial('each tenant gets 200 look-ups at once, and then 20 a second', async (t) => {
  const { state, classes } = setUp(t);
  const claimMany = async (tenant) => {
    state.lookUps = 0;
    for (let i = 0; i < 500; i++) await classes.find(tenant, `/${tenant}/a${i}`, 'key');
    return state.lookUps;
  };
  t.is(await claimMany('etl'), 200);
  t.is(await claimMany('etl'), 0);
  t.is(await claimMany('shop'), 200);
  state.nowMs += 1000;
  t.is(await claimMany('etl'), 20);
});
