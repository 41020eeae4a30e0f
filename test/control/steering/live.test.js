// The whole loop in a real sidecar, with its embedded controller and an emulated device.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { editWatchedFile } from '../../harness/editing.js';
import {
  SLOW_DEVICE,
  startFlood,
  statsWhen,
  THREAD_BYTES_PER_SECOND,
} from '../../harness/flood.js';
import { runCli } from '../../harness/program.js';
import { prepareSidecar } from '../../harness/sidecar.js';
import { startTokenSidecar } from '../../harness/tokens.js';

const slaOf = (threads) => `sla: { throughput: ${threads * THREAD_BYTES_PER_SECOND}B/s }`;
const tenantIn = ({ control }, name) =>
  control.telemetry?.tenants.find((each) => each.name === name);

test('the batch pool grows until a throughput SLA is met', async (t) => {
  const yamlFor = (threads) => `tenants: { etl: { ${slaOf(threads)} } }`;
  const sidecar = await startTokenSidecar(t, { yaml: yamlFor(0.5), ...SLOW_DEVICE });
  const flood = await startFlood(t, sidecar, 'etl');
  // On a busy machine, local control would meet the SLA before the controller had started.
  const isSteered = ({ control }) => control.source === 'controller';
  await statsWhen(sidecar, 'the controller has taken over', isSteered);
  await editWatchedFile(sidecar, sidecar.configFile, yamlFor(6));
  const { lanes, control } = await statsWhen(
    sidecar,
    'etl gets its throughput from the controller',
    (stats) =>
      isSteered(stats) &&
      tenantIn(stats, 'etl')?.lanes.batch.bytesPerSecond > 6 * THREAD_BYTES_PER_SECOND,
  );
  t.true(lanes.batch.threads >= 6);
  t.true(
    control.changes.some(({ policy, reason }) => policy === 'dqn' && /^etl gets \d+%/.test(reason)),
  );
  t.regex(sidecar.output, /TensorFlow.js runs on (wasm|tfjs-node)/);
  t.regex(sidecar.stdout, /delayed as a simulated optane-6/);
  t.true((await flood.stop()) > 0);
  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
});

test('in a pinned pool, a tenant with an SLA gains share from a heavier one without', async (t) => {
  const yaml = `{ pools: { batch: 2 }, tenants: { etl: { ${slaOf(1.2)} }, bulk: { weight: 4 } } }`;
  const sidecar = await startTokenSidecar(t, { yaml, ...SLOW_DEVICE });
  for (const name of ['bulk', 'etl']) await startFlood(t, sidecar, name, 8);
  const stats = await statsWhen(sidecar, 'etl is served more than bulk', (each) => {
    const [etl, bulk] = ['etl', 'bulk'].map((name) => tenantIn(each, name)?.lanes.batch);
    return etl?.share > 0.5 && etl.bytesPerSecond > bulk.bytesPerSecond;
  });
  t.is(stats.lanes.batch.threads, 2);
});

test('SLAs that cannot be met are reported, and shares follow the weights', async (t) => {
  const tenants = `{ heavy: { weight: 3, ${slaOf(50)} }, light: { ${slaOf(50)} } }`;
  const yaml = `{ pools: { batch: 2 }, tenants: ${tenants} }`;
  const sidecar = await startTokenSidecar(t, { yaml, ...SLOW_DEVICE });
  for (const name of ['light', 'heavy']) await startFlood(t, sidecar, name, 8);
  const stats = await statsWhen(sidecar, 'it says so', ({ control }) => control.isOverloaded);
  const { reason, shares } = stats.control.decision;
  t.regex(reason, /^the SLAs cannot all be met: /);
  t.deepEqual(
    shares.map(({ batch }) => batch.toFixed(2)),
    ['0.75', '0.25'],
  );
  t.false(stats.tenants.light.sla.throughput.isMet);
  t.regex(sidecar.output, /"level":"warn".*overloaded; tenants are served by weight/);
});

test('what the embedded controller has learned survives a restart', async (t) => {
  const yaml = `tenants: { etl: { ${slaOf(6)} } }`;
  const sidecar = await startTokenSidecar(t, { yaml, poolPolicy: 'linear-q', ...SLOW_DEVICE });
  const flood = await startFlood(t, sidecar, 'etl');
  await statsWhen(sidecar, 'it has had some steps', ({ control }) => control.counts.applied >= 6);
  await flood.stop();
  await sidecar.restart();
  await statsWhen(sidecar, 'it answers', ({ control }) => control.source === 'controller');
  t.regex(sidecar.output, /"updates":[1-9].*took up the model that was learned so far/);
  t.is(fs.readdirSync(path.join(sidecar.dataDir, 'bus')).length, 1);
});

test('bad settings of control are refused with their cause', async (t) => {
  const sidecar = prepareSidecar(t);
  for (const [flags, message] of [
    [{ poolPolicy: 'dnq' }, /--pool-policy: "dnq" is not one of: dqn, linear-q/],
    [{ exploration: '5%' }, /--exploration: "5%" is not a number from 0 to 0.5/],
    [{ nodeId: 'a b' }, /--node-id: "a b" is not 1 to 253 letters/],
  ]) {
    t.regex((await sidecar.startRefused(flags)).output, message);
  }
  const { code, stderr } = await runCli(['controller']);
  t.is(code, 1);
  t.regex(stderr, /the controller needs --kafka BROKERS/);
});
