import path from 'node:path';
import { Program } from './program.js';
import { waitUntilServing } from './readiness.js';
import { scratchDir } from './scratch.js';

/** Starts a real redis-server on a Unix socket alone, with nothing saved, for one test. */
export async function startRedis(t, { args = [] } = {}) {
  const directory = scratchDir(t);
  const respSocket = path.join(directory, 'resp.sock');
  const program = new Program('redis-server', [
    ...['--port', '0', '--unixsocket', respSocket, '--dir', directory],
    ...['--save', '', '--databases', '2', ...args],
  ]);
  t.teardown(() => program.end('SIGKILL'));
  await waitUntilServing(program, respSocket);
  return { respSocket, socketDir: directory, pid: program.pid };
}
