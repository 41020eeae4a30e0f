import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import test from 'ava';
import { freePort } from '../../scripts/kafka/ports.js';
import { eventually } from '../harness/poll.js';
import { Program, runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';
import { stockClient } from '../bus/fixtures.js';

const SCRIPT = 'scripts/kafka.js';

function startScript(t, args = []) {
  const directory = scratchDir(t);
  const env = { TMPDIR: directory };
  const script = new Program(process.execPath, [SCRIPT, '--port', '0', ...args], { env });
  t.teardown(() => script.end('SIGKILL'));
  return { script, files: () => fs.readdirSync(directory) };
}

test('a script that is killed leaves none of its three brokers, and no data', async (t) => {
  const dataDir = scratchDir(t);
  const { script, files } = startScript(t, ['--brokers', '3', '--data-in', dataDir]);
  const [, list] = await eventually('it is ready', () => /ready on (\S+)\. /.exec(script.stdout));
  const addresses = list.split(',');
  const admin = await stockClient(t, addresses[0], 'admin');
  await eventually('they form one cluster', async () => {
    const { brokers } = await admin.describeCluster();
    return brokers.length === 3;
  });
  t.is(fs.readdirSync(dataDir).length, 3);
  await script.end('SIGKILL');
  await eventually('the data is gone', () => files().length + fs.readdirSync(dataDir).length === 0);
  for (const address of addresses) {
    const port = Number(address.split(':')[1]);
    await eventually('its port is free', () => freePort(port).catch(() => false));
  }
});

test('Ctrl-C during the start removes the data', async (t) => {
  const { script, files } = startScript(t);
  await eventually('it has made its directory', () => files().length > 0);
  t.deepEqual(await script.end('SIGINT'), { code: 0, signal: null });
  t.deepEqual(files(), []);
});

test('a port that is taken, and a flag that makes no sense, are refused', async (t) => {
  const server = net.createServer().listen(0, '127.0.0.1');
  t.teardown(() => server.close());
  await once(server, 'listening');
  for (const [args, cause] of [
    [['--port', String(server.address().port)], /the port is taken/],
    [['--port', 'kafka'], /--port: "kafka" is not a port/],
    [['--port', '65535', '--brokers', '2'], /not a port from 0 to 65534/],
    [['--port', '0', '--brokers', '0'], /--brokers: "0" is not a number from 1/],
    [['--port', '0', '--data-in', SCRIPT], /--data-in: .* is not a directory/],
  ]) {
    const { code, stderr } = await runProgram(process.execPath, [SCRIPT, ...args]);
    t.is(code, 1);
    t.regex(stderr, cause);
  }
});

test('a Java that is too old is named', async (t) => {
  const directory = scratchDir(t);
  const java = `#!/bin/sh\necho 'openjdk version "11.0.2"' >&2\n`;
  fs.writeFileSync(path.join(directory, 'java'), java, { mode: 0o755 });
  const env = { PATH: `${directory}:${process.env.PATH}` };
  const { code, stderr } = await runProgram(process.execPath, [SCRIPT, '--port', '0'], { env });
  t.is(code, 1);
  t.regex(stderr, /needs Java 17 or later, and the java on PATH is 11/);
});
