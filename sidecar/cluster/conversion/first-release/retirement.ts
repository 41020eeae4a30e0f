// Ends a cluster of the first release, before its successor is founded or joined.
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { readOldPositions } from '../inputs/old-positions.js';
import { oldTopicsOf } from '../inputs/old-topics.js';
import { Obstacle, type ConversionParts, type Stage } from '../inputs/parts.js';
import { fence, isFenced } from './fence.js';
import { LogLost, OldLogs } from './old-logs.js';
import { checkKafkaHas } from './old-replicas.js';
import { OldState, type OldFounding } from './old-state.js';

const POLL_MS = 400;
const MAX_NAMED_NODES = 5;
const CHECKS_AT_ONCE = 4;
const NO_PEER =
  '. This node has no --peer, which a cluster of several nodes needs. Restart it with --peer ' +
  'and --secret-file before you upgrade the others';

async function awaitOldNodes(
  state: OldState,
  { node, address, log }: ConversionParts,
  stage: Stage,
  isOpen: () => Promise<boolean>,
) {
  // This process has taken its place, whether or not it said goodbye.
  state.takeForDead(node);
  let lastCause = '';
  for (
    let live = state.liveNodes();
    live.length > 0 && (await isOpen());
    live = state.liveNodes()
  ) {
    const more = live.length > MAX_NAMED_NODES ? ` and ${live.length - MAX_NAMED_NODES} more` : '';
    const cause =
      'the shared scope is converted once no node of nearstore 0.1.0 runs; waiting for ' +
      live.slice(0, MAX_NAMED_NODES).join(', ') +
      more +
      (address === null ? NO_PEER : '');
    if (cause !== lastCause) log[address === null ? 'warn' : 'info'](cause);
    stage.sayWhy((lastCause = cause), 'old nodes');
    await sleep(POLL_MS, undefined, { signal: stage.signal });
    await state.catchUp();
  }
  if (lastCause !== '') stage.sayWhy('the shared scope is being converted from nearstore 0.1.0');
}

/** Joining deletes this node's old replicas, so they must not be the last copies of anything. */
async function checkOldReplicas(
  parts: ConversionParts,
  founding: OldFounding | undefined,
  signal: AbortSignal,
) {
  const { engine, kafka } = parts;
  const positions = readOldPositions(engine.firstRelease);
  try {
    if (positions.length > 0 && founding?.clusterId !== engine.replicas.clusterId().toString('hex'))
      throw new LogLost('--kafka and --kafka-topic-prefix do not lead to their cluster');
    await pLimit(CHECKS_AT_ONCE).map(positions, (position) => {
      const logs = new OldLogs(kafka, oldTopicsOf(kafka), position.partition, signal);
      return checkKafkaHas(logs, position);
    });
  } catch (cause) {
    if (!(cause instanceof LogLost)) throw cause;
    throw new Obstacle(
      `this node's replicas may have the last copies of some keys, since ${cause.message}. Put ` +
        'that right, or stop the node and run "nearstore cluster leave", which saves them',
      { cause },
    );
  }
}

async function holdsRecords({ kafka }: ConversionParts, topic: string, partitions: number) {
  for (let partition = 0; partition < partitions; partition += 1) {
    if ((await kafka.bounds({ topic, partition })).end > 0) return true;
  }
  return false;
}

/**
 * Waits until no old node runs, and fences their log. Resolves with the old cluster, if Kafka has one
 * that is still to be converted. By then, this node's old replicas may be deleted.
 */
export async function retire(
  parts: ConversionParts,
  stage: Stage,
): Promise<OldFounding | undefined> {
  const { kafka } = parts;
  const topics = oldTopicsOf(kafka);
  const logCount = await kafka.partitionsOf(topics.changes);
  const hasState = (await kafka.partitionsOf(topics.state)) !== undefined;
  const checkIsOpen = async () =>
    logCount !== undefined && !(await isFenced(kafka, topics.changes));
  const state = hasState ? new OldState(kafka, topics) : undefined;
  try {
    await state?.catchUp();
    if (state !== undefined) await awaitOldNodes(state, parts, stage, checkIsOpen);
    const founding = state?.founding;
    await checkOldReplicas(parts, logCount === undefined ? undefined : founding, stage.signal);
    const hasSuccessor = state?.hasSuccessor === true;
    const isOpen = await checkIsOpen();
    if (hasSuccessor && !isOpen) return undefined;

    const afresh = `To start without its keys, delete ${Object.values(topics).join(', ')}`;
    if (state === undefined || founding === undefined) {
      if (!isOpen || !(await holdsRecords(parts, topics.changes, logCount ?? 0))) return undefined;
      throw new Obstacle(
        `Kafka has lost the old cluster's founding record. A node of 0.1.0 with an empty data ` +
          `directory writes a new one. ${afresh}`,
      );
    }
    if (logCount === undefined)
      throw new Obstacle(`Kafka has lost the old cluster's log. ${afresh}`);
    // An operator has gone back to the first release since.
    if (hasSuccessor) await state.noteSuccessor(undefined);
    await fence(kafka, topics.changes, founding.partitions, stage.signal);
    return founding;
  } finally {
    state?.close();
  }
}
