import { LogLost, type OldLogs } from './old-logs.js';
import type { OldPosition } from '../inputs/old-positions.js';

async function checkHistory(logs: OldLogs, { offset, clockMs }: OldPosition): Promise<void> {
  const { start, end } = await logs.bounds();
  const lost = new LogLost(`Kafka has lost records of partition ${logs.partition}`);
  if (offset > end) throw lost;
  if (offset <= start) return;
  // A log that was cut back and has grown again has a later record in that place.
  for await (const { timeMs } of logs.read('changes', offset - 1, offset)) {
    if (timeMs > clockMs) throw lost;
  }
}

/** Rejects with `LogLost` unless Kafka alone has all that this replica has. */
export async function checkKafkaHas(logs: OldLogs, position: OldPosition): Promise<void> {
  await checkHistory(logs, position);
  const seal = await logs.findSeal();
  if (seal === undefined) return;
  const bodies = logs.checkpointOf(seal);
  while ((await bodies.next()).done !== true);
}
