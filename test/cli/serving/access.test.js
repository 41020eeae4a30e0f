import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { startOpenWhisk } from '../../harness/openwhisk.js';
import { eventually } from '../../harness/poll.js';
import { runProgram } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { prepareSidecar, startSidecar } from '../../harness/sidecar.js';
import { startTokenSidecar } from '../../harness/tokens.js';

const modeOf = (file) => (fs.statSync(file).mode & 0o777).toString(8);

async function tryBanner(sidecar, env) {
  const [, commands] = await eventually('it prints', () =>
    /Try:\n(.*GET greeting)/s.exec(sidecar.stdout),
  );
  return (await runProgram('sh', ['-ec', commands], { env, cwd: '/' })).stdout;
}

test.serial('with credentials, any user can connect and only the owner can write', async (t) => {
  const parent = path.join(scratchDir(t), 'parent');
  const umask = process.umask(0o077);
  t.teardown(() => process.umask(umask));
  const sidecar = await startTokenSidecar(t, { socketDir: path.join(parent, 'run') });
  const files = [parent, sidecar.socketDir, sidecar.respSocket, sidecar.httpSocket];
  t.deepEqual([...files, sidecar.dataDir].map(modeOf), ['755', '755', '666', '666', '700']);

  await sidecar.restart({ auth: 'none' });
  t.is(modeOf(sidecar.socketDir), '700');
  await sidecar.restart({ auth: 'token' });
  t.is(modeOf(sidecar.socketDir), '755');
});

test.serial(
  'a directory that others can write to is closed, unless it has other uses',
  async (t) => {
    const sidecar = await startTokenSidecar(t);
    fs.chmodSync(sidecar.socketDir, 0o777);
    await sidecar.restart();
    t.is(modeOf(sidecar.socketDir), '755');

    await sidecar.stop();
    fs.chmodSync(sidecar.socketDir, 0o777);
    fs.writeFileSync(path.join(sidecar.socketDir, 'notes.txt'), '');
    t.regex((await sidecar.startRefused()).output, /other users can write to/);

    fs.chmodSync(sidecar.socketDir, 0o700);
    await sidecar.start();
    t.is(modeOf(sidecar.socketDir), '700');
    t.regex(sidecar.output, /other users cannot enter/);
  },
);

test.serial("the banner's commands work with tokens", async (t) => {
  t.is(await tryBanner(await startTokenSidecar(t)), 'hello\n');
});

test.serial("the banner's commands work with the API key of wsk", async (t) => {
  const openWhisk = await startOpenWhisk(t);
  const sidecar = await startSidecar(t, { auth: 'openwhisk', openwhiskUrl: openWhisk.url });
  const properties = `APIHOST=${openWhisk.url}\nAUTH=${openWhisk.addKey('guest')}\n`;
  fs.writeFileSync(path.join(sidecar.directory, '.wskprops'), properties);
  t.is(await tryBanner(sidecar, { HOME: sidecar.directory }), 'hello\n');
});

for (const [flags, message] of [
  [{ auth: 'token' }, /--auth token needs --secret-file/],
  [{ auth: 'token', secretFile: 'absent' }, /cannot read the secret file absent: no such file/],
  [{ auth: 'openwhisk' }, /--auth openwhisk needs --openwhisk-url/],
  [{ auth: 'openwhisk', openwhiskUrl: 'localhost:8080' }, /not an http or https URL/],
  [{ auth: 'openwhisk', openwhiskUrl: 'http://a:hunter2@localhost' }, /no user name, password/],
]) {
  test.serial(`${JSON.stringify(flags)} is refused with the cause`, async (t) => {
    const { code, output } = await prepareSidecar(t).startRefused(flags);
    t.is(code, 1);
    t.regex(output, message);
    t.notRegex(output, /hunter2/);
  });
}
