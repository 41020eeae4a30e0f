import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { runProgram } from '../../../harness/program.js';
import { scratchDir } from '../../../harness/scratch.js';
import { prepareSidecar, startSidecar } from '../../../harness/sidecar.js';
import { outputOf, startScript, storeOn } from './stores.js';

for (const ending of ['stop', 'kill']) {
  test(`calls made while the sidecar is down after a ${ending} succeed once it is back`, async (t) => {
    const sidecar = await startSidecar(t);
    const store = storeOn(sidecar, { scope: 'shared', class: 'batch', functionName: '/shop/f' });
    await store.writeStream('k', 'before');
    const waiting = store.wait('late', 120_000);
    await store.increment('n');
    await sidecar[ending]();

    const calls = Promise.all([
      store.get('k'),
      store.increment('n'),
      store.readStream('k').then(text),
      store.writeStream('late', new Blob(['after']).stream()),
      waiting,
    ]);
    await sidecar.start();
    t.deepEqual(await calls, ['before', 2, 'before', undefined, 'after']);
    t.like(await store.whoami(), { function: '/shop/f', class: 'batch' });
  });
}

test('a process that was frozen through a restart writes once on waking', async (t) => {
  const sidecar = await startSidecar(t);
  // It stops itself, so that it wakes in code that has not yet seen its sockets close.
  const program = startScript(
    t,
    sidecar,
    `await store.writeStream('n', '1');
     await store.bytes.set('large', Buffer.alloc(1));
     await store.with({ class: 'batch' }).has('n');
     require('node:fs').writeSync(1, 'freezing ');
     process.kill(process.pid, 'SIGSTOP');
     const [sum] = await Promise.all([
       store.increment('n'),
       store.with({ class: 'batch' }).bytes.set('large', Buffer.alloc(1e6)),
       store.writeStream('s', new Blob(['v']).stream()),
     ]);
     console.log(sum, await store.get('s'), (await store.bytes.get('large')).length);`,
  );
  await untilFrozen(program);
  await sidecar.restart();
  process.kill(program.pid, 'SIGCONT');
  t.is(await outputOf(t, program), 'freezing 2 v 1000000');
});

test('an answer that came during a freeze beats the timeout that passed', async (t) => {
  const sidecar = await startSidecar(t);
  const program = startScript(
    t,
    sidecar,
    `await store.has('n');
     const sum = store.increment('n', 1, { timeoutMs: 100 });
     await new Promise(process.nextTick);
     process.kill(process.pid, 'SIGSTOP');
     console.log(await sum);`,
  );
  await untilFrozen(program);
  const store = storeOn(sidecar);
  await store.wait('n', 60_000);
  await store.wait('never', 300);
  process.kill(program.pid, 'SIGCONT');
  t.is(await outputOf(t, program), '1');
});

function untilFrozen(program) {
  return eventually('the script is frozen', () => {
    if (!program.isRunning) throw new Error(program.output);
    return /^State:\s+T/m.test(fs.readFileSync(`/proc/${program.pid}/status`, 'utf8'));
  });
}

test('the process lives through its calls, and exits by itself after them', async (t) => {
  const program = startScript(
    t,
    await startSidecar(t),
    `await store.wait('never', 100);
     await store.writeStream('k', [Buffer.alloc(8e6)]);
     for await (const chunk of await store.readStream('k')) void chunk;
     await store.readStream('none');
     await store.readStream('k');
     console.log('done');`,
  );
  t.is(await outputOf(t, program), 'done');
});

test('a sidecar that dies between calls raises nothing', async (t) => {
  const sidecar = await startSidecar(t);
  const program = startScript(
    t,
    sidecar,
    `await store.writeStream('k', [Buffer.alloc(8e6)]);
     const unread = await store.readStream('k');
     process.kill(${sidecar.pid}, 'SIGKILL');
     unread.resume().on('close', () => console.log(unread.errored.code));`,
  );
  t.is(await outputOf(t, program), 'UNAVAILABLE');
});

test('a missing socket gives an error that says how to mount it', async (t) => {
  const store = storeOn({ socketDir: path.join(scratchDir(t), 'unmounted') });
  const message = /no socket at .*unmounted\/(resp|http)\.sock\. Mount .* NEARSTORE_SOCKET_DIR/;
  const calls = [store.set('k', 'v'), store.readStream('k'), store.writeStream('k', 'v')];
  await Promise.all(calls.map((call) => t.throwsAsync(call, { code: 'UNAVAILABLE', message })));
});

test('a store that failed works once a sidecar appears', async (t) => {
  const sidecar = prepareSidecar(t);
  const store = storeOn(sidecar);
  await t.throwsAsync(store.increment('n'), { code: 'UNAVAILABLE' });
  await sidecar.start();
  t.is(await store.increment('n'), 1);
});

test('the default directory is /run/nearstore', async (t) => {
  // The socket is replaced before the shim loads, so that nothing connects there.
  const script = `
    require('node:net').createConnection = ({ path }) => {
      console.log(path);
      process.exit(0);
    };
    require('node:net').Socket.prototype.connect = () => process.exit(1);
    require('@nearstore/client').connect().get('k');`;
  const { stdout } = await runProgram(process.execPath, ['--input-type=commonjs', '-e', script]);
  t.is(stdout, '/run/nearstore/resp.sock\n');
});
