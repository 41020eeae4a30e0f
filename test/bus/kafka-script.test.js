import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import test from 'ava';
import { freePort } from '../../scripts/kafka/ports.js';
import { eventually } from '../harness/poll.js';
import { Program, runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';

const SCRIPT = 'scripts/kafka.js';

function startScript(t) {
  const directory = scratchDir(t);
  const env = { TMPDIR: directory };
  const script = new Program(process.execPath, [SCRIPT, '--port', '0'], { env });
  t.teardown(() => script.end('SIGKILL'));
  return { script, files: () => fs.readdirSync(directory) };
}

test('a script that is killed leaves no broker and no data', async (t) => {
  const { script, files } = startScript(t);
  const [, port] = await eventually('it is ready', () =>
    /Kafka is ready on 127\.0\.0\.1:(\d+)/.exec(script.stdout),
  );
  await t.throwsAsync(freePort(Number(port)), { message: /taken/ });
  await script.end('SIGKILL');
  await eventually('its data is gone', () => files().length === 0);
  await eventually('its port is free', () => freePort(Number(port)).catch(() => false));
});

test('Ctrl-C during the start removes the data', async (t) => {
  const { script, files } = startScript(t);
  await eventually('it has made its directory', () => files().length > 0);
  t.deepEqual(await script.end('SIGINT'), { code: 0, signal: null });
  t.deepEqual(files(), []);
});

test('a port that is taken, or no port at all, is refused', async (t) => {
  const server = net.createServer().listen(0, '127.0.0.1');
  t.teardown(() => server.close());
  await once(server, 'listening');
  for (const [port, cause] of [
    [String(server.address().port), /the port is taken/],
    ['kafka', /--port: "kafka" is not a port/],
  ]) {
    const { code, stderr } = await runProgram(process.execPath, [SCRIPT, '--port', port]);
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
