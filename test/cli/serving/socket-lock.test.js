import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { eventually } from '../../harness/poll.js';
import { Program, pythonPath } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';

const HOLDER = fileURLToPath(new URL('hold_locks.py', import.meta.url));
const LOCK_MODULE = new URL('../../../dist/sidecar/engine/this-process.js', import.meta.url);

async function startUntilItPrints(t, program, args) {
  const started = new Program(program, args);
  t.teardown(() => started.end('SIGKILL'));
  await eventually('it prints', () => started.stdout.endsWith('\n') || !started.isRunning);
  return started;
}

for (const kind of ['locks', 'lease']) {
  test.serial(`a reader's ${kind} on the socket directory's files block no restart`, async (t) => {
    const sidecar = await startSidecar(t, { poolSize: '16MiB' });
    await sidecar.kill();
    const holder = await startUntilItPrints(t, pythonPath, [HOLDER, sidecar.socketDir, kind]);
    t.is(holder.output, 'holding sockets.lock\n');

    await sidecar.start();
    const second = await sidecar.startRefused({ dataDir: path.join(scratchDir(t), 'data') });
    t.regex(second.output, /in use by another sidecar/);
    t.true(holder.isRunning);
  });
}

test.serial('processes that contend for the lock hold it one at a time', async (t) => {
  const directory = scratchDir(t);
  fs.writeFileSync(path.join(directory, 'sockets.lock.123'), 'left by a crash');
  // A second holder would fail to create the file that the first has.
  const script = `
    import fs from 'node:fs';
    import { lockFile } from ${JSON.stringify(LOCK_MODULE)};
    for (let held = 0; held < 300; ) {
      const descriptor = lockFile('sockets.lock');
      if (descriptor === undefined) continue;
      fs.mkdirSync('holder');
      fs.rmdirSync('holder');
      fs.closeSync(descriptor);
      held++;
    }`;
  const options = { cwd: directory, timeoutMs: 60_000 };
  const contenders = Array.from(
    { length: 4 },
    () => new Program(process.execPath, ['--input-type=module', '-e', script], options),
  );
  for (const contender of contenders) t.is((await contender.exited).code, 0, contender.output);
  t.deepEqual(fs.readdirSync(directory), ['sockets.lock']);
});
