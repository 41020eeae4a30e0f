import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Engine } from '../../dist/sidecar/index.js';
import { MiB } from '../harness/bytes.js';
import { scratchDir } from '../harness/scratch.js';

const start = (dataDir) => Engine.start({ dataDir, poolSizeBytes: 16 * MiB });

test('a value or lifetime of the wrong kind is refused, and the old value stays', async (t) => {
  const engine = await start(scratchDir(t));
  t.teardown(() => engine.stop());
  await engine.put('k', 'old');
  for (const value of [new Float32Array([1, 2]), [1, 2], 5, undefined]) {
    await t.throwsAsync(engine.put('k', value), { code: 'INVALID_ARGUMENT', message: /a value/ });
  }
  for (const ttlMs of [0, -1, NaN, Infinity]) {
    await t.throwsAsync(engine.put('k', 'new', { ttlMs }), { message: /ttlMs/ });
  }
  await t.throwsAsync(engine.get(5), { message: /a key must be .* not Number/ });
  t.is(String(await engine.get('k')), 'old');
});

test('stop removes the socket that listen made', async (t) => {
  const engine = await start(scratchDir(t));
  const socket = path.join(scratchDir(t), 'resp.sock');
  engine.listen(socket);
  t.true(fs.existsSync(socket));
  await engine.stop();
  t.false(fs.existsSync(socket));
});

test('a data directory that is a file is refused by name', async (t) => {
  const file = path.join(scratchDir(t), 'file');
  fs.writeFileSync(file, '');
  await t.throwsAsync(start(file), { message: /data directory .*file: a file has that name/ });
});
