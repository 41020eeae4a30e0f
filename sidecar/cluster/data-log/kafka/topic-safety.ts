// Holds the shared scope's topics to the rules of bus/kafka/safe-settings.ts.
import type { LogName } from '../logs.js';
import { correct, findCorrections, type Correction } from '../../../bus/kafka/safe-settings.js';
import { ClusterChanged, UnfitTopic } from '../../../bus/kafka/trouble.js';
import { Admin } from '../../../bus/kafka/admin.js';
import { Connection } from '../../../bus/kafka/connection.js';
import { requireReplicas, type Metadata } from '../../../bus/kafka/metadata.js';
import { SETTINGS, type TopicNames } from './topic-settings.js';

/** How long a change may take to reach every broker, before it is made again. */
const SPREADING_MS = 5000;
const SPREADING_INTERVAL_MS = 25;

/** By topic, what any of these brokers finds wrong. */
export async function findUnsafeTopics(
  connections: Connection[],
  metadata: Metadata,
  names: TopicNames,
): Promise<Map<string, Correction[]>> {
  const unsafe = new Map<string, Correction[]>();
  for (const [log, name] of Object.entries(names) as [LogName, string][]) {
    const topic = { name, replicas: requireReplicas(metadata, name), settings: SETTINGS[log] };
    const views = await Promise.all(
      connections.map((connection) => findCorrections(new Admin(connection, metadata), topic)),
    );
    const corrections = views.find((view) => view.length > 0);
    if (corrections !== undefined) unsafe.set(name, corrections);
  }
  return unsafe;
}

/** One error has the remedy for every topic, so that the operator needs one round. */
async function correctAll(admin: Admin, unsafe: Map<string, Correction[]>): Promise<void> {
  const refusals: string[] = [];
  for (const [topic, corrections] of unsafe) {
    await correct(admin, topic, corrections).catch((error: unknown) => {
      if (!(error instanceof UnfitTopic)) throw error;
      refusals.push(error.message);
    });
  }
  if (refusals.length > 0) throw new UnfitTopic(refusals.join('\n'));
}

/** A leader that is down learns the settings before it leads again. */
async function openOtherLeaders(connection: Connection, metadata: Metadata): Promise<Connection[]> {
  const leaders = new Set([...metadata.leaders.values()].flat());
  const attempts = await Promise.allSettled(
    [...leaders]
      .filter((leader) => leader !== undefined)
      .filter((leader) => leader !== connection.address)
      .map((leader) => Connection.open(connection.session, leader)),
  );
  return attempts.flatMap((attempt) => (attempt.status === 'fulfilled' ? [attempt.value] : []));
}

/** Corrects what is unsafe, and resolves once every leader has heard of it. */
export async function makeTopicsSafe(
  connection: Connection,
  metadata: Metadata,
  names: TopicNames,
): Promise<void> {
  const others = await openOtherLeaders(connection, metadata);
  const findUnsafe = () => findUnsafeTopics([connection, ...others], metadata, names);
  try {
    let unsafe = await findUnsafe();
    await correctAll(new Admin(connection, metadata), unsafe);
    const deadlineMs = performance.now() + SPREADING_MS;
    while (unsafe.size > 0) {
      if (performance.now() > deadlineMs) throw new ClusterChanged('a broker has old settings');
      await connection.session.sleep(SPREADING_INTERVAL_MS);
      unsafe = await findUnsafe();
    }
  } finally {
    for (const other of others) other.close();
  }
}
