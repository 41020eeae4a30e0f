import fs from 'node:fs';
import path from 'node:path';
import { connectResp } from '../clients/resp-client.js';
import { runCli } from '../program.js';
import { startSidecar } from '../sidecar.js';

/** The exports that a node has left in its data directory. */
export function exportsOf({ dataDir }) {
  const names = fs.readdirSync(dataDir).filter((name) => name.endsWith('.export'));
  return names.map((name) => path.join(dataDir, name));
}

/** The values of these shared keys in an export, as a new lone sidecar has them after its import. */
export async function readExport(t, file, keys) {
  const lone = await startSidecar(t);
  const { code, output } = await runCli(['import', file, '--data-dir', lone.dataDir]);
  t.is(code, 0, output);
  return (await connectResp(t, { respSocket: lone.redisSocket })).call('MGET', ...keys);
}
