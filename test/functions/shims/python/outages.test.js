import path from 'node:path';
import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { scratchDir } from '../../../harness/scratch.js';
import { startSidecar } from '../../../harness/sidecar.js';
import { runScenario, startDriver } from './interpreter.js';
import { startRelay } from './relay.js';

const LONG_TIMEOUT = { timeoutMs: 120_000 };

for (const op of ['get', 'readStream']) {
  test.serial(`${op} says how to mount a missing socket`, async (t) => {
    const socketDir = path.join(scratchDir(t), 'unmounted');
    const { error, message } = await startDriver(t, { socketDir }).call(op, 'k');
    t.is(error, 'UNAVAILABLE');
    t.true(message.includes(`no socket at ${socketDir}/`));
    t.regex(message, /read-only.*pod-template.*:ro.*NEARSTORE_SOCKET_DIR/);
  });
}

for (const ending of ['stop', 'kill']) {
  test.serial(`a write that begins after a ${ending} waits for the restart`, async (t) => {
    const sidecar = await startSidecar(t);
    const driver = startDriver(t, sidecar, { ...LONG_TIMEOUT, scope: 'shared' });
    t.deepEqual(await driver.call('increment', 'n'), { result: 1 });
    await sidecar[ending]();
    const second = driver.call('increment', 'n');
    await sidecar.start();
    t.deepEqual(await second, { result: 2 });
  });

  test.serial(`a wait goes on through a ${ending}`, async (t) => {
    const sidecar = await startSidecar(t);
    const relay = await startRelay(t, sidecar);
    const driver = startDriver(t, relay, LONG_TIMEOUT);
    const waiting = driver.call('wait', 'k', 120_000);
    await eventually('the wait is sent', () => relay.requests.includes('WAIT'));
    await sidecar[ending]();
    await sidecar.start();
    await startDriver(t, sidecar).call('set', 'k', 'v');
    t.deepEqual(await waiting, { result: 'v' });
  });
}

test.serial('a process that was frozen through a restart writes once', async (t) => {
  const sidecar = await startSidecar(t);
  const driver = startDriver(t, sidecar);
  await driver.call('increment', 'n');
  driver.signal('SIGSTOP');
  await sidecar.restart();
  driver.signal('SIGCONT');
  t.deepEqual(await driver.call('increment', 'n'), { result: 2 });
});

test.serial('a sidecar that stays down is unavailable', async (t) => {
  const sidecar = await startSidecar(t);
  await sidecar.kill();
  const outcome = await startDriver(t, sidecar, { timeoutMs: 500 }).call('set', 'k', 'v');
  t.is(outcome.error, 'UNAVAILABLE');
  t.regex(outcome.message, /resp\.sock: Connection refused/);
});

test.serial('a download that is cut raises, and is not taken for the whole', async (t) => {
  const sidecar = await startSidecar(t);
  t.is(await runScenario(t, 'cut_download', sidecar, String(sidecar.pid)), 'UNAVAILABLE');
});
