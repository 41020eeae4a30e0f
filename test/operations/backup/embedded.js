import path from 'node:path';
import { pino } from 'pino';
import { listenForOperator } from '../../../dist/sidecar/operations/backup/socket/listener.js';
import { startEngine } from '../../engine/scratch-engine.js';
import { MiB } from '../../harness/bytes.js';
import { scratchDir } from '../../harness/scratch.js';

/** An engine with its operator socket, in the test's own process. */
export async function startEmbedded(t, options, disguise = (engine) => engine) {
  const dataDir = options?.dataDir ?? path.join(scratchDir(t), 'data');
  const defaults = { dataDir, poolSizeBytes: 16 * MiB, media: 'emulated-pmem' };
  const engine = await startEngine(t, { ...defaults, ...options });
  const holder = { engine: disguise(engine), configuredTenants: () => [] };
  const socket = await listenForOperator(dataDir, holder, pino({ enabled: false }));
  let closed;
  const close = () => (closed ??= socket.close());
  t.teardown(close);
  const put = (key, value, more) =>
    engine.put(Buffer.from(key, 'latin1'), Buffer.from(value, 'latin1'), more);
  const get = async (key, more) => (await engine.get(key, more))?.toString('latin1');
  return { engine, dataDir, close, put, get };
}
