import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import test from 'ava';
import { MiB, noise } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { eventually } from '../../harness/poll.js';
import { fingerprint, overwrite } from '../../harness/pool-file.js';
import { scratchDir } from '../../harness/scratch.js';
import { prepareSidecar, startSidecar } from '../../harness/sidecar.js';

const VERSION_OFFSETS = [8, 4096 + 8];

/** A refusal is a failing status and a message, never a signal or a stack trace. */
function assertRefused(t, { code, output }, message) {
  t.true(code > 0, `status ${code}: ${output}`);
  t.regex(output, message);
  t.notRegex(output, /^\s+at .*:\d+/m);
}

async function assertServes(t, sidecar, key, value) {
  for (const open of Object.values(PROTOCOLS)) t.is(await (await open(t, sidecar)).get(key), value);
}

async function startWithKey(t) {
  const sidecar = await startSidecar(t, { poolSize: '16MiB' });
  await (await PROTOCOLS.resp(t, sidecar)).put('k', 'v');
  return sidecar;
}

test.serial('serve maps the core, and nothing of the simulators', async (t) => {
  const sidecar = await startWithKey(t);
  const maps = fs.readFileSync(`/proc/${sidecar.pid}/maps`, 'utf8');
  const addons = [...new Set(maps.match(/\/.*\/nearstore[\w-]*\.node$/gm))];
  t.deepEqual(
    addons.map((file) => path.basename(file)),
    ['nearstore.node'],
  );
  t.false(fs.readFileSync(addons[0]).includes('TieringSimulation'));
});

test.serial('serve says where its sockets are, what is in force and what to try', async (t) => {
  const sidecar = await startSidecar(t, { media: 'file', durability: 'process' });
  await eventually('a command is suggested', () => /redis-cli|curl/.test(sidecar.stdout));
  for (const text of [
    sidecar.redisSocket,
    sidecar.respSocket,
    sidecar.httpSocket,
    'file',
    'process',
  ]) {
    t.true(sidecar.stdout.includes(text), text);
  }
  t.is(fs.statSync(sidecar.socketDir).mode & 0o077, 0, 'only its owner may enter');
  for (const route of ['/healthz', '/readyz']) {
    t.is((await fetch(sidecar.adminUrl + route)).status, 200, route);
  }
});

test.serial('emulated pmem says that it does not survive power loss', async (t) => {
  const sidecar = await startSidecar(t, { media: 'emulated-pmem' });
  await t.notThrowsAsync(eventually('it warns', () => /not survive.*power/i.test(sidecar.output)));
});

test.serial('a second sidecar on the same directories exits, and disturbs nothing', async (t) => {
  const sidecar = await startWithKey(t);
  const elsewhere = scratchDir(t);
  for (const changes of [
    {},
    { socketDir: path.join(elsewhere, 'run'), poolSize: '32MiB' },
    { dataDir: path.join(elsewhere, 'data') },
  ]) {
    assertRefused(t, await sidecar.startRefused(changes), /in use|another|already/i);
    await assertServes(t, sidecar, 'k', 'v');
  }
  t.is(fs.statSync(sidecar.poolFile).size, 16 * MiB);
});

test.serial('the socket files of a killed sidecar are replaced', async (t) => {
  const sidecar = await startWithKey(t);
  await sidecar.kill();
  t.true(fs.existsSync(sidecar.respSocket) && fs.existsSync(sidecar.httpSocket));
  await sidecar.start();
  await assertServes(t, sidecar, 'k', 'v');
});

test.serial('a pool of an unknown format version is refused untouched', async (t) => {
  const sidecar = await startWithKey(t);
  await sidecar.stop();
  for (const offset of VERSION_OFFSETS) overwrite(sidecar.poolFile, offset, Buffer.of(99, 0, 0, 0));
  const before = fingerprint(sidecar.poolFile);
  assertRefused(t, await sidecar.startRefused({ poolSize: '32MiB' }), /version 99/);
  t.is(fingerprint(sidecar.poolFile), before);
});

test.serial('a file that is not a pool is refused untouched', async (t) => {
  const sidecar = prepareSidecar(t);
  fs.mkdirSync(sidecar.dataDir);
  fs.writeFileSync(sidecar.poolFile, noise('foreign', MiB), 'latin1');
  const before = fingerprint(sidecar.poolFile);
  assertRefused(t, await sidecar.startRefused(), /pool/);
  t.is(fingerprint(sidecar.poolFile), before);
});

test.serial('a pool larger than the disk is refused, whether new or grown', async (t) => {
  const sidecar = prepareSidecar(t, { poolSize: '16MiB' });
  const { blocks, bsize } = fs.statfsSync(sidecar.directory);
  const tooLarge = { poolSize: `${Math.ceil((blocks * bsize) / (1024 * MiB)) + 1}GiB` };
  assertRefused(t, await sidecar.startRefused(tooLarge), /space|free|disk/i);

  await sidecar.start();
  await (await PROTOCOLS.resp(t, sidecar)).put('k', 'v');
  await sidecar.stop();
  assertRefused(t, await sidecar.startRefused(tooLarge), /space|free|disk/i);
  t.is(fs.statSync(sidecar.poolFile).size, 16 * MiB);
  await sidecar.start();
  await assertServes(t, sidecar, 'k', 'v');
});

test.serial('--media pmem is refused on a file system without DAX', async (t) => {
  assertRefused(t, await prepareSidecar(t).startRefused({ media: 'pmem' }), /DAX/);
});

test.serial('a socket path that is too long is refused, not shortened', async (t) => {
  const sidecar = prepareSidecar(t);
  const socketDir = path.join(sidecar.directory, 'd'.repeat(110));
  assertRefused(t, await sidecar.startRefused({ socketDir }), /too long|longer|at most|limit/i);
});

test.serial('a file or a live socket in the place of a socket is left alone', async (t) => {
  const sidecar = prepareSidecar(t);
  fs.mkdirSync(sidecar.socketDir);
  fs.writeFileSync(sidecar.httpSocket, 'precious');
  assertRefused(t, await sidecar.startRefused(), /http\.sock is not a socket/);
  t.is(fs.readFileSync(sidecar.httpSocket, 'utf8'), 'precious');

  const other = net.createServer().listen(sidecar.respSocket);
  t.teardown(() => other.close());
  assertRefused(t, await sidecar.startRefused(), /resp\.sock is in use/);
  t.true(fs.existsSync(sidecar.respSocket));
});

test.serial('an open socket directory is closed, unless it has other uses', async (t) => {
  const sidecar = prepareSidecar(t);
  const permissions = () => fs.statSync(sidecar.socketDir).mode & 0o777;
  const otherFile = path.join(sidecar.socketDir, 'notes.txt');
  fs.mkdirSync(sidecar.socketDir);
  fs.chmodSync(sidecar.socketDir, 0o755);
  fs.writeFileSync(otherFile, '');
  assertRefused(t, await sidecar.startRefused(), /other users can enter/);
  t.is(permissions(), 0o755);

  fs.rmSync(otherFile);
  await sidecar.start();
  t.is(permissions(), 0o700);
});

test.serial('an admin port that was asked for and is taken is refused', async (t) => {
  const other = net.createServer().listen(0, '127.0.0.1');
  t.teardown(() => other.close());
  await once(other, 'listening');
  const admin = `127.0.0.1:${other.address().port}`;
  assertRefused(t, await prepareSidecar(t).startRefused({ admin }), /admin .*port is in use/);
});

test.serial('serve says so when the pool is larger than --pool-size', async (t) => {
  const sidecar = await startSidecar(t, { poolSize: '32MiB' });
  await sidecar.restart({ poolSize: '16MiB' });
  t.regex(sidecar.stdout, /32 MiB \(larger than --pool-size 16 MiB/);
});

for (const [changes, message] of [
  [{ poolSize: 'large' }, /pool.?size/i],
  [{ poolSize: '1MiB' }, /16 ?MiB/],
  [{ media: 'tape' }, /media/i],
  [{ durability: 'hope' }, /durability/i],
  [{ admin: 'nowhere' }, /admin/i],
  [{ config: 'missing.yaml' }, /missing\.yaml/],
]) {
  test.serial(`${JSON.stringify(changes)} is refused with a message`, async (t) => {
    assertRefused(t, await prepareSidecar(t).startRefused(changes), message);
  });
}
