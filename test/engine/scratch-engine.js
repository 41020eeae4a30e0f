import path from 'node:path';
import { SidecarEngine } from '../../dist/sidecar/engine/sidecar-engine.js';
import { MiB } from '../harness/bytes.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { scratchDir } from '../harness/scratch.js';

/** An engine on a small pool, stopped with the test. */
export async function startEngine(t, options = {}) {
  const dataDir = options.dataDir ?? scratchDir(t);
  const engine = new SidecarEngine({ poolSizeBytes: 32 * MiB, ...options, dataDir });
  t.teardown(() => engine.stop());
  await engine.recovered;
  return engine;
}

/** Serves RESP beside the pool, and returns a function that opens a connection. */
export function listen(t, engine) {
  const respSocket = path.join(path.dirname(engine.storage.poolFile), 'resp.sock');
  engine.listen(respSocket);
  return () => connectResp(t, { respSocket });
}

export function refusal(code) {
  return { name: 'StoreError', code };
}
