import test from 'ava';
import { LiveNode } from '../../dist/bench/control/live-node.js';
import { mixedLoad } from '../../dist/sidecar/lab/workload/load/mixed.js';
import { scratchDir } from '../harness/scratch.js';

const [interactive, batch] = mixedLoad('key:').map((group) => ({
  ...group,
  keys: 4,
  ratePerSecond: 20,
}));
const groups = { interactive, batch };

function runTurn(t, pools, sla) {
  const setup = { flags: ['--control', 'off', '--pool-size', '64MiB'], pools };
  return LiveNode.with(setup, { dataRoot: scratchDir(t) }, async (node) => {
    await node.fill(groups);
    return node.run(groups, sla, 5);
  });
}

test("a turn of the controller's benchmark runs with its targets and its pools", async (t) => {
  const { steps } = await runTurn(t, { interactive: 3, batch: 2 }, { p99Us: 245.125 });
  const { lanes, tenants } = steps.at(-1);
  t.deepEqual([lanes.interactive.threads, lanes.batch.threads], [3, 2]);
  t.is(tenants.find(({ name }) => name === 'interactive').sla.p99Us, 246);
});

test('a turn whose settings the sidecar refuses gives no figures', async (t) => {
  await t.throwsAsync(runTurn(t, { interactive: 3, batch: 99 }, {}), {
    message: /did not take the settings .*"batch":99/,
  });
});
