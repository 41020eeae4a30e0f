import type { Logs } from '../data-log/logs.js';
import type { Handle } from '../../engine/transfer-types.js';
import type { Content, ReplicaEntry } from '../../engine/replica-types.js';
import { decode, NewerFormat } from '../protocol/encoding.js';
import { readRecord } from '../records/read-records.js';
import type { Seal } from '../records/records.js';
import { checkpointRecordSchema, type CheckpointBody } from './checkpoint-records.js';
import type { Contents } from './contents.js';
import { Progress, type Facts } from './progress.js';

/** The first whose checkpoint, and all the log that follows it, Kafka still has. */
async function findSeal(logs: Logs, partition: number): Promise<Seal | undefined> {
  const place = { log: 'changes', partition } as const;
  const { start, end } = await logs.bounds(place);
  if (start === 0) return undefined;
  const checkpoints = await logs.bounds({ log: 'checkpoints', partition });
  for await (const each of logs.read(place, start, end)) {
    const record = readRecord(each);
    if (record?.kind !== 'seal') continue;
    if (record.keepFrom >= start && record.first >= checkpoints.start) return record;
  }
  throw new Error('Kafka has lost the start of its log, and holds no checkpoint to begin from');
}

/** Others may lie between its records, and one that was sent again comes twice. */
async function* bodiesOf(
  logs: Logs,
  partition: number,
  seal: Seal,
): AsyncGenerator<CheckpointBody> {
  let index = 0;
  for await (const { value } of logs.read(
    { log: 'checkpoints', partition },
    seal.first,
    seal.end,
  )) {
    let record;
    try {
      record = decode(checkpointRecordSchema, value);
    } catch (error) {
      if (error instanceof NewerFormat) throw error;
    }
    if (record?.checkpoint !== seal.checkpoint || record.index !== index) continue;
    index += 1;
    yield record.body;
  }
  if (index !== seal.records) throw new Error(`its checkpoint lacks record ${index}`);
}

async function load(
  contents: Contents,
  logs: Logs,
  seal: Seal,
  signal: AbortSignal,
): Promise<void> {
  const { store, progress } = contents;
  const { notes } = progress.step({});
  const put = (tenant: string, entries: ReplicaEntry<Content>[]) =>
    store.importEntries({ tenant, lane: 'batch', entries, notes });
  const facts: Facts = new Map();
  let clockMs = 0;
  let upload: Handle | undefined;
  try {
    for await (const body of bodiesOf(logs, progress.partition, seal)) {
      signal.throwIfAborted();
      if (body.kind === 'start') {
        clockMs = body.clockMs;
        for (const [name, fact] of body.facts) facts.set(name, Progress.parseFact(name, fact));
      } else if (body.kind === 'entries') {
        await put(body.tenant, body.entries);
      } else if (body.kind === 'chunk') {
        upload ??= store.beginReplicaUpload(body.tenant);
        await store.append(upload, body.bytes);
      } else if (upload !== undefined) {
        await put(body.tenant, [{ ...body, value: upload }]);
        store.release(upload);
        upload = undefined;
      }
    }
  } finally {
    if (upload !== undefined) store.release(upload);
  }
  const { offset, logBytes } = seal;
  await contents.commit(progress.step({ offset, logBytes, clockMs, isWhole: true }, facts));
}

/** Replaces a replica's keys from Kafka alone. What it had stays until there is a way to. */
export async function restore(contents: Contents, logs: Logs, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const seal = await findSeal(logs, contents.progress.partition);
  await contents.clear();
  if (seal === undefined) await contents.commit(contents.progress.step({ isWhole: true }));
  else await load(contents, logs, seal, signal);
}
