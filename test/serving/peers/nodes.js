import fs from 'node:fs';
import path from 'node:path';
import { pino } from 'pino';
import { openPeers } from '../../../dist/sidecar/cli/serving/peer-port.js';
import { Configuration } from '../../../dist/sidecar/config/configuration.js';
import { scratchDir } from '../../harness/scratch.js';

export const SECRET = 'a'.repeat(32);
export const OTHER_SECRET = 'b'.repeat(32);
export const NEVER = new AbortController().signal;

/** A peer port in this process, which echoes unless `handler` is another or null. */
export async function openNode(t, node, options = {}) {
  const { secrets = [SECRET], handler = async (request) => request, ...flags } = options;
  const secretFile = path.join(scratchDir(t), 'secret');
  fs.writeFileSync(secretFile, secrets.join('\n'));
  const logged = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line)) });
  // The transport never calls the broker.
  const given = { peer: '127.0.0.1:0', kafka: '127.0.0.1:1', secretFile, ...flags };
  const { settings } = await Configuration.load(given, {});
  const peers = await openPeers(settings, node, log);
  t.teardown(() => peers.close());
  if (handler !== null) peers.serve(handler);

  async function ask(peer, text, signal = NEVER) {
    return String(await peers.call(peer, Buffer.from(text), signal));
  }
  return { node, peerUrl: peers.url, peers, secretFile, logged, ask };
}
