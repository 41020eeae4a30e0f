// Holds the shared scope's topics to the rules of kafka/safe-settings.ts.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Admin } from '../../kafka/admin.js';
import { ClusterChanged, hasKafkaCode, UnfitTopic } from '../../kafka/errors.js';
import { requireReplicas, type Metadata } from '../../kafka/metadata.js';
import { correct, findCorrections, type Correction } from '../../kafka/safe-settings.js';
import { SETTINGS, type LogName, type TopicNames } from './topic-settings.js';

/** How long a change may take to reach every broker, before it is made again. */
const SPREADING_MS = 5000;
const SPREADING_INTERVAL_MS = 25;

/** By topic, what any of these brokers finds wrong. */
export async function findUnsafeTopics(
  admins: Admin[],
  metadata: Metadata,
  names: TopicNames,
): Promise<Map<string, Correction[]>> {
  const unsafe = new Map<string, Correction[]>();
  for (const [log, name] of Object.entries(names) as [LogName, string][]) {
    const topic = { name, replicas: requireReplicas(metadata, name), settings: SETTINGS[log] };
    const views = await Promise.all(admins.map((admin) => findCorrections(admin, topic)));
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
async function findOtherLeaders(admin: Admin, metadata: Metadata, topic: string): Promise<Admin[]> {
  const attempts = admin.otherLeaders(metadata).map((other) =>
    other.settingsOf(topic, []).then(
      () => [other],
      // One that has not heard of the topic yet is up.
      (error: unknown) => (hasKafkaCode(error, 'unknownTopic') ? [other] : []),
    ),
  );
  return (await Promise.all(attempts)).flat();
}

/** Corrects what is unsafe, and resolves once every leader has heard of it. */
export async function makeTopicsSafe(
  admin: Admin,
  metadata: Metadata,
  names: TopicNames,
): Promise<void> {
  const admins = [admin, ...(await findOtherLeaders(admin, metadata, names.state))];
  let unsafe = await findUnsafeTopics(admins, metadata, names);
  await correctAll(admin, unsafe);
  const deadlineMs = performance.now() + SPREADING_MS;
  while (unsafe.size > 0) {
    if (performance.now() > deadlineMs) throw new ClusterChanged('a broker has old settings');
    await sleep(SPREADING_INTERVAL_MS);
    unsafe = await findUnsafeTopics(admins, metadata, names);
  }
}
