import fs from 'node:fs';
import test from 'ava';
import { SidecarEngine } from '../../dist/sidecar/engine/sidecar-engine.js';
import { Engine } from '../../dist/sidecar/index.js';
import { MiB } from '../harness/bytes.js';
import { runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';
import { startEngine } from './scratch-engine.js';

const ENGINE_URL = new URL('../../dist/sidecar/engine/engine.js', import.meta.url);
const STOPPED = { message: /stopped/ };

test('the exported engine has the members that docs/use/api.md lists, and no others', async (t) => {
  const engine = await Engine.start({ dataDir: scratchDir(t), poolSizeBytes: 32 * MiB });
  t.teardown(() => engine.stop());
  const members = [...Object.keys(engine), ...Object.getOwnPropertyNames(Engine.prototype)];
  const page = fs.readFileSync(new URL('../../docs/use/api.md', import.meta.url), 'utf8');
  const firstCells = page.match(/^\| `[^|]*/gm).join();
  const listed = firstCells.match(/(?<=`)\w+(?=[(`])/g);
  t.deepEqual(members.sort(), ['constructor', ...listed].sort());
});

test('values, versions and deadlines survive a stop', async (t) => {
  const dataDir = scratchDir(t);
  const first = await startEngine(t, { dataDir, media: 'file', durability: 'process' });
  t.like(first.storage, { poolSizeBytes: 32 * MiB, media: 'file', durability: 'process' });
  await first.put('key', 'value', { ttlMs: 3_600_000 });
  const { version, expiresAtMs } = await first.open('key');
  await first.stop();

  const second = await startEngine(t, { dataDir });
  t.like(await second.open('key'), { version, expiresAtMs, bytes: Buffer.from('value') });
  t.true((await second.put('key', 'newer')).version > version);
});

test('a second engine on the same pool is refused, and disturbs nothing', async (t) => {
  const dataDir = scratchDir(t);
  const engine = await startEngine(t, { dataDir });
  await engine.put('key', 'value');
  await t.throwsAsync(startEngine(t, { dataDir }), { message: /in use|another/ });
  t.is(String(await engine.get('key')), 'value');
});

test('an engine can be stopped while it recovers', async (t) => {
  const dataDir = scratchDir(t);
  await new SidecarEngine({ dataDir, poolSizeBytes: 32 * MiB }).stop();
  t.is((await startEngine(t, { dataDir })).stats().store.keys, 0);
});

test('stop answers the requests that have reached the engine', async (t) => {
  const dataDir = scratchDir(t);
  const engine = await startEngine(t, { dataDir });
  const sums = Promise.all(Array.from({ length: 200 }, () => engine.increment('count', 1n)));
  await engine.stop();
  t.is(new Set(await sums).size, 200);
  t.is(String(await (await startEngine(t, { dataDir })).get('count')), '200');
});

test('stop ends a wait and an upload with an error', async (t) => {
  const engine = await startEngine(t);
  const waited = t.throwsAsync(engine.get('key', { waitMs: 3_600_000 }), STOPPED);
  async function* interrupted() {
    yield Buffer.alloc(MiB);
    await engine.stop();
    yield Buffer.alloc(MiB);
  }
  await t.throwsAsync(engine.put('key', interrupted()), STOPPED);
  await waited;
});

test('a stopped engine refuses every use', async (t) => {
  const engine = await startEngine(t);
  await engine.put('large', Buffer.alloc(MiB));
  const value = await engine.open('large');
  await Promise.all([engine.stop(), engine.stop()]);
  for (const use of [
    () => engine.get('key'),
    () => engine.get('key', { waitMs: 3_600_000 }),
    () => engine.put('key', 'value'),
    () => engine.put('key', Buffer.alloc(MiB)),
    () => engine.delete('key'),
    () => engine.increment('key', 1n),
    () => engine.list(),
    () => engine.stats(),
    () => engine.performAction(1),
    () => value.readInto(Buffer.alloc(1), 0),
  ]) {
    await t.throwsAsync(async () => use(), STOPPED, String(use));
  }
  t.notThrows(() => value.close());
});

for (const [ending, lastLines, code] of [
  ['runs out of work', '', 0],
  ['calls exit', 'engine.put("late", Buffer.alloc(4e6)); await engine.list(); process.exit(3);', 3],
  ['throws', 'engine.get("never", { waitMs: 1e6 }); throw new Error("unhandled");', 1],
]) {
  test(`a process that ${ending} without stop() ends, and keeps its writes`, async (t) => {
    const dataDir = scratchDir(t);
    const script = `
      import { Engine } from ${JSON.stringify(ENGINE_URL)};
      const engine = await Engine.start(${JSON.stringify({ dataDir, poolSizeBytes: 32 * MiB })});
      await engine.put('key', Buffer.alloc(1e6, 7));
      await engine.open('key');
      ${lastLines}`;
    const result = await runProgram(process.execPath, ['--input-type=module', '-e', script]);
    t.like(result, { code, signal: null }, result.output);
    const engine = await startEngine(t, { dataDir });
    t.true(Buffer.alloc(1e6, 7).equals(await engine.get('key')));
  });
}
