// The two commands, as an operator runs them.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, MiB, noise } from '../../harness/bytes.js';
import { damage } from '../../harness/pool-file.js';
import { cliPath, runCli, runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { startEmbedded } from './embedded.js';
import { contentsOf, exportFrom, exportOf } from './streams.js';

const CHEAP = { media: 'emulated-pmem', poolPolicy: 'heuristic', poolSize: '16MiB' };
const NODE = { tenant: 'default', scope: 'node' };

function shell(script, env) {
  const prelude = `set -o pipefail; nearstore() { "${process.execPath}" "${cliPath}" "$@"; };`;
  return runProgram('bash', ['-c', prelude + script], { env });
}

test('a sidecar that has crashed and restarted is piped into another store', async (t) => {
  const sidecar = await startTokenSidecar(t, CHEAP);
  const client = await connectResp(t, await asTenant(sidecar, 'unlisted'));
  const large = noise('large', MiB + 5);
  await client.call('SET', 'large', large, 'PXAT', '9007199254740993');
  await client.pipeline([
    ['SELECT', 1],
    ['SET', 'small', 'value'],
  ]);
  await sidecar.kill();
  await sidecar.start();
  t.deepEqual(fs.readdirSync(sidecar.socketDir).sort(), [
    'http.sock',
    'redis.sock',
    'resp.sock',
    'sockets.lock',
  ]);

  const to = await startEmbedded(t);
  const config = path.join(scratchDir(t), 'config.yaml');
  fs.writeFileSync(config, `dataDir: ${to.dataDir}`);
  const { code, stderr } = await shell(
    `NEARSTORE_DATA_DIR=${sidecar.dataDir} nearstore export | gzip | gzip -dc |
     nearstore import --config ${config}`,
  );
  t.is(code, 0, stderr);
  t.regex(stderr, /Exported 2 keys with 1 MiB of values\./);
  t.regex(stderr, /Imported 2 keys \(2 added\)\./);
  t.deepEqual(await contentsOf(await exportFrom(to)), [
    ['unlisted', 'node', 'large', digest(large), 9_007_199_254_740_993n],
    ['unlisted', 'shared', 'small', 'value', 0n],
  ]);

  await sidecar.restart({ dataDir: path.join(sidecar.socketDir, 'data') });
  t.regex(sidecar.output, /export and import are not available: the data directory is inside/);
  t.false(fs.existsSync(path.join(sidecar.socketDir, 'data', 'operator.sock')));
});

test('an earlier backup outlasts an export that fails or lacks a key', async (t) => {
  const store = await startEmbedded(t);
  await store.put('good', 'x'.repeat(MiB));
  await store.put('bad', 'rotten-value');
  const directory = scratchDir(t);
  const file = path.join(directory, 'backup');
  const args = ['export', '--data-dir', store.dataDir, '--output', file];
  t.is((await runCli(args)).code, 0);
  t.is(fs.statSync(file).mode & 0o777, 0o600);
  const earlier = fs.readFileSync(file);

  const full = await shell(`ulimit -f 100; nearstore ${args.join(' ')}`);
  t.is(full.code, 1);
  t.regex(full.stderr, /cannot write .*backup: file too large/);
  t.deepEqual(fs.readdirSync(directory), ['backup']);

  damage(store.engine.storage.poolFile, 'rotten-value');
  const lacking = await runCli(args);
  t.is(lacking.code, 1);
  t.regex(lacking.stderr, /key "bad" of tenant "default" in the node scope could not be exported/);
  t.true(fs.readFileSync(file).equals(earlier));

  const verified = await runCli(['import', '--verify', `${file}.incomplete`]);
  t.is(verified.code, 1);
  t.regex(verified.stdout, /"default" +node +1 +1 MiB/);
  t.regex(verified.stderr, /lacks 1 key/);
});

test('a damaged file imports nothing by name, and what is sound through a pipe', async (t) => {
  const store = await startEmbedded(t);
  const env = { NEARSTORE_DATA_DIR: store.dataDir };
  const input = exportOf(NODE, [['a', '1']]).subarray(0, -1);
  const file = path.join(scratchDir(t), 'backup');
  fs.writeFileSync(file, input);

  const named = await runCli(['import', file], { env });
  t.is(named.code, 1);
  t.regex(named.stderr, /nothing was imported, as the export is cut short/);
  t.is(await store.get('a'), undefined);

  const piped = await runCli(['import'], { env, input });
  t.is(piped.code, 1);
  t.regex(piped.stderr, /Imported 1 key .*\nnearstore: the export is cut short/);
  t.is(await store.get('a'), '1');
});

test('a key that differs is an error until the operator has chosen', async (t) => {
  const store = await startEmbedded(t);
  await store.put('a', 'live');
  const input = exportOf(NODE, [['a', 'saved']]);
  const run = (...args) => runCli(['import', '--data-dir', store.dataDir, ...args], { input });
  const unchosen = await run();
  t.is(unchosen.code, 1);
  t.regex(unchosen.stderr, /key "a" .* differs[^]*--existing replace/);
  t.is((await run('--existing', 'keep')).code, 0);
  t.is(await store.get('a'), 'live');
  t.is((await run('--existing', 'replace')).code, 0);
  t.is(await store.get('a'), 'saved');
});

test('export writes nothing to a terminal', async (t) => {
  const { dataDir } = await startEmbedded(t);
  const command = [process.execPath, cliPath, 'export', '--data-dir', dataDir];
  const onTerminal = 'import pty, sys; sys.exit(pty.spawn(sys.argv[1:]) >> 8)';
  const { code, stdout } = await runProgram('python3', ['-c', onTerminal, ...command]);
  t.is(code, 1);
  t.regex(stdout, /^nearstore: an export is binary/);
});

test('a repeated --tenant is refused, since the backup would lack all but the last', async (t) => {
  const { code, stderr } = await runCli(['export', '--tenant', 'shop', '--tenant', 'etl']);
  t.is(code, 1);
  t.regex(stderr, /Give it once/);
});
