import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { projectRoot, runProgram } from '../../../harness/program.js';
import { scratchDir } from '../../../harness/scratch.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';

const SHIM = path.join(projectRoot, 'functions', 'client');
const LOADS = {
  mjs: `import { action, connect, NearstoreError } from '@nearstore/client';
        import { createRequire } from 'node:module';
        const require = createRequire(import.meta.url);`,
  cjs: `const { action, connect, NearstoreError } = require('@nearstore/client');`,
};

const CONSUMER = `
  import { action, connect, NearstoreError, type Store } from '@nearstore/client';
  export const main = action(async ({ id }: { id: string }, store) => {
    const sessions = store.with({ scope: 'shared' }).json as Store<{ views: number }>;
    const { views } = await sessions.update(id, (old) => ({ views: (old?.views ?? 0) + 1 }));
    const text: string | undefined = await store.get(id, { signal: AbortSignal.timeout(1) });
    const bytes: Buffer | undefined = await store.bytes.get(new Uint8Array(1));
    const sum: bigint = await store.increment(id, 1n, { ttlMs: 1 });
    for await (const key of store.keys()) await store.bytes.set(key.trim(), new Uint8Array(1));
    await store.writeStream(id, (await store.readStream(id)) ?? []);
    // @ts-expect-error A text handle takes no number.
    await store.set(id, 1);
    // @ts-expect-error There is no such scope.
    connect({ scope: 'galaxy' });
    return { views, text, bytes, sum };
  });
  export const isFull = (error: unknown) => error instanceof NearstoreError && error.code === 'FULL';`;

const teardowns = [];
shareSidecar(test);

async function npm(args, cwd) {
  const { code, stdout, output } = await runProgram('npm', args, { cwd });
  if (code !== 0) throw new Error(output);
  return stdout;
}

test.before('pack the shim, and install it outside the project', async (t) => {
  const directory = scratchDir({ teardown: (undo) => teardowns.push(undo) });
  fs.writeFileSync(path.join(directory, 'package.json'), '{ "private": true }');
  const packed = await npm(['pack', '--silent', '--pack-destination', directory], SHIM);
  const flags = ['--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund'];
  await npm(['install', `./${packed.trim()}`, ...flags], directory);
  t.context.consumerDir = directory;
});

test.after.always('remove the installation', () => teardowns.forEach((undo) => undo()));

test('it brings undici 6 and nothing else', (t) => {
  const modules = path.join(t.context.consumerDir, 'node_modules');
  const names = fs.readdirSync(modules).filter((name) => !name.startsWith('.'));
  t.deepEqual(names, ['@nearstore', 'undici']);
  t.regex(JSON.parse(fs.readFileSync(path.join(modules, 'undici/package.json'))).version, /^6\./);
});

for (const [extension, load] of Object.entries(LOADS)) {
  test(`it works from a .${extension} file, and loads undici only for a stream`, async (t) => {
    const { consumerDir, sidecar } = t.context;
    const file = path.join(consumerDir, `main.${extension}`);
    const script = `${load}
      const hasUndici = () => Object.keys(require.cache).some((name) => name.includes('/undici/'));
      action(async ({ key }, store) => {
        const seen = [await store.increment(key), await store.wait(key, 1), hasUndici()];
        await store.writeStream(key, 'streamed');
        const error = await connect().increment(key).catch((failure) => failure);
        console.log(...seen, await store.get(key), hasUndici(), error instanceof NearstoreError);
      })({ key: '${extension}' });`;
    fs.writeFileSync(file, script);
    const env = { NEARSTORE_SOCKET_DIR: sidecar.socketDir };
    const { code, output } = await runProgram(process.execPath, [file], { cwd: consumerDir, env });
    t.deepEqual({ code, output }, { code: 0, output: '1 1 false streamed true true\n' });
  });
}

test('its types compile for strict ESM and CommonJS consumers', async (t) => {
  const cwd = t.context.consumerDir;
  const files = ['consumer.mts', 'consumer.cts'];
  for (const file of files) fs.writeFileSync(path.join(cwd, file), CONSUMER);
  const modules = path.join(projectRoot, 'node_modules');
  const args = [
    ...[path.join(modules, 'typescript/bin/tsc'), '--noEmit', '--strict', '--module', 'node16'],
    ...['--target', 'es2022', '--lib', 'es2022', '--types', 'node'],
    ...['--typeRoots', path.join(modules, '@types'), ...files],
  ];
  const { code, output } = await runProgram(process.execPath, args, { cwd });
  t.deepEqual({ code, output }, { code: 0, output: '' });
});
