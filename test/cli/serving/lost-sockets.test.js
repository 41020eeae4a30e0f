// Socket files that are removed or replaced under a running sidecar.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import test from 'ava';
import { connectHttp, HttpClient } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { runCli } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

const SMALL = { poolSize: '16MiB' };

const modeOf = (file) => (fs.statSync(file).mode & 0o777).toString(8);
const socketsOf = (sidecar) => [sidecar.redisSocket, sidecar.respSocket, sidecar.httpSocket];

function probe({ adminUrl }) {
  return Promise.all(
    ['healthz', 'readyz'].map(async (route) => (await fetch(`${adminUrl}/${route}`)).status),
  );
}

/** Does `act` while the sidecar is paused, so that it sees only the outcome. */
async function unseenBy(sidecar, act) {
  process.kill(sidecar.pid, 'SIGSTOP');
  try {
    await act();
  } finally {
    process.kill(sidecar.pid, 'SIGCONT');
  }
}

async function assertServes(t, sidecar, caller, value) {
  t.is(await (await connectResp(t, caller)).call('GET', 'k'), value);
  t.is((await new HttpClient(caller).get('k')).body, value);
  const redis = await connectResp(t, { ...caller, respSocket: sidecar.redisSocket });
  t.regex(await redis.call('CLIENT', 'INFO'), /addr=redis\.sock/);
}

test.serial('removed sockets come back unasked, and open connections go on', async (t) => {
  const sidecar = await startTokenSidecar(t, SMALL);
  const caller = await asTenant(sidecar, 'shop');
  const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
  await http.put('k', 'v');
  const operatorSocket = path.join(sidecar.dataDir, 'operator.sock');
  const files = [...socketsOf(sidecar), operatorSocket];
  const rebound = () => sidecar.output.split('bound again').length - 1;

  for (const round of [1, 2]) {
    for (const file of files) fs.rmSync(file);
    await eventually('all are back', () => rebound() === round * files.length);
  }
  t.deepEqual(files.map(modeOf), ['666', '666', '666', '600']);
  t.is((await sidecar.stats()).tenants.shop.connections, 2);
  t.is(await resp.call('GET', 'k'), 'v');
  await assertServes(t, sidecar, caller, 'v');
  t.regex((await (await connectResp(t, sidecar)).call('GET', 'k')).error, /^NOAUTH/);
  t.regex((await runCli(['export', '--data-dir', sidecar.dataDir])).stderr, /Exported 1 key/);

  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
  t.false(files.some((file) => fs.existsSync(file)));
  t.notRegex(sidecar.output, /cutting unfinished/);
});

test.serial(
  'a directory that is removed or replaced is made private, and locked again',
  async (t) => {
    const sidecar = await startSidecar(t, SMALL);
    const { socketDir } = sidecar;
    await (await connectResp(t, sidecar)).call('SET', 'k', 'v');
    for (const change of [
      () => fs.rmSync(socketDir, { recursive: true }),
      () => {
        fs.renameSync(socketDir, `${socketDir}.old`);
        fs.mkdirSync(socketDir);
        fs.chmodSync(socketDir, 0o777);
      },
      () => fs.rmSync(path.join(socketDir, 'sockets.lock')),
    ]) {
      await unseenBy(sidecar, change);
      t.deepEqual(await probe(sidecar), [200, 200]);
      t.is(modeOf(socketDir), '700');
      await assertServes(t, sidecar, sidecar, 'v');
      const second = await sidecar.startRefused({ dataDir: path.join(scratchDir(t), 'data') });
      t.regex(second.output, /in use by another sidecar/);
    }
  },
);

test.serial("another's file or live socket is left alone, and fails both probes", async (t) => {
  const sidecar = await startSidecar(t, SMALL);
  await (await connectResp(t, sidecar)).call('SET', 'k', 'v');
  const elsewhere = path.join(sidecar.directory, 'other');
  const other = net
    .createServer((socket) => socket.on('error', () => {}).end('other'))
    .listen(elsewhere);
  t.teardown(() => other.close());
  await once(other, 'listening');
  fs.renameSync(elsewhere, sidecar.respSocket);
  t.deepEqual(await probe(sidecar), [503, 503]);
  t.is(String((await once(net.connect(sidecar.respSocket), 'data'))[0]), 'other');
  // Its file stays behind, with nobody listening.
  other.close();
  t.deepEqual(await probe(sidecar), [200, 200]);

  for (const file of [sidecar.httpSocket, path.join(sidecar.dataDir, 'operator.sock')]) {
    fs.writeFileSync(elsewhere, 'precious');
    fs.renameSync(elsewhere, file);
    t.deepEqual(await probe(sidecar), [503, 503]);
    t.is(fs.readFileSync(file, 'utf8'), 'precious');
    fs.rmSync(file);
    t.deepEqual(await probe(sidecar), [200, 200]);
  }
  await assertServes(t, sidecar, sidecar, 'v');
  t.is(sidecar.output.match(/http\.sock is not a socket/g).length, 1);

  fs.renameSync(sidecar.dataDir, elsewhere);
  fs.mkdirSync(sidecar.dataDir);
  t.deepEqual(await probe(sidecar), [503, 503]);
  t.deepEqual(fs.readdirSync(sidecar.dataDir), []);
});

test.serial('a sidecar that has taken the directory keeps it until it stops', async (t) => {
  const first = await startSidecar(t, SMALL);
  const { socketDir } = first;
  await (await connectResp(t, first)).call('SET', 'k', 'first');
  const takeOver = async () => {
    let second;
    await unseenBy(first, async () => {
      fs.rmSync(socketDir, { recursive: true });
      second = await startSidecar(t, { ...SMALL, socketDir });
      await (await connectResp(t, second)).call('SET', 'k', 'second');
    });
    t.deepEqual(await probe(first), [503, 503]);
    return second;
  };

  await (await takeOver()).kill();
  t.deepEqual(await probe(first), [200, 200]);
  await assertServes(t, first, first, 'first');

  const second = await takeOver();
  t.deepEqual(await first.stop(), { code: 0, signal: null });
  await assertServes(t, second, second, 'second');
  t.notRegex(second.output, /bound again/);
});
