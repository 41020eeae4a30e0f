import kafkajs from 'kafkajs';
import type { LogName } from '../../logs.js';
import { SHARED_STATE } from '../../topics.js';
import { ClusterChanged, UnfitTopic } from '../trouble.js';
import type { Connection } from './connection.js';
import { readMetadata, type Metadata } from './metadata.js';
import { BROKER_TIMEOUT_MS } from './produce.js';
import { CODES, throwIfRefused } from './refusal.js';
import { SETTINGS, type TopicNames } from './topic-settings.js';

const MAX_REPLICAS = 3;
const MAX_REQUIRED_REPLICAS = 2;

/** Resolves with whether the controller had no such topic. */
async function askToCreate(
  connection: Connection,
  metadata: Metadata,
  topic: object,
  validateOnly: boolean,
): Promise<boolean> {
  const fields = { topics: [topic], validateOnly, timeout: BROKER_TIMEOUT_MS };
  const { topicErrors } = await connection.visit(
    metadata.controller ?? connection.address,
    (controller) =>
      controller.ask<{ topicErrors: [{ errorCode: number }] }>('CreateTopics', fields),
  );
  const [{ errorCode }] = topicErrors;
  if (errorCode === CODES.topicAlreadyExists) return false;
  throwIfRefused(errorCode);
  return true;
}

/** A broker's view may be old, so this asks the controller, by a trial that creates nothing. */
export function isSurelyMissing(
  connection: Connection,
  metadata: Metadata,
  topic: string,
): Promise<boolean> {
  return askToCreate(connection, metadata, { topic, numPartitions: 1, replicationFactor: 1 }, true);
}

function newTopic(
  log: LogName,
  topic: string,
  numPartitions: number,
  replicationFactor: number,
): object {
  const required = String(Math.min(MAX_REQUIRED_REPLICAS, replicationFactor));
  const configEntries = [...SETTINGS[log], { name: 'min.insync.replicas', value: required }];
  return { topic, numPartitions, replicationFactor, configEntries };
}

async function checkSettings(connection: Connection, log: LogName, topic: string): Promise<void> {
  const configNames = SETTINGS[log].map(({ name }) => name);
  const { resources } = await connection.ask<{
    resources: [
      { errorCode: number; configEntries: { configName: string; configValue: string }[] },
    ];
  }>('DescribeConfigs', {
    resources: [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic, configNames }],
  });
  const [{ errorCode, configEntries }] = resources;
  throwIfRefused(errorCode);

  const faults = [];
  const remedies = [];
  for (const { name, value, harm, allows } of SETTINGS[log]) {
    const found = configEntries.find(({ configName }) => configName === name)?.configValue ?? value;
    if (harm === undefined || found === value || allows?.(found) === true) continue;
    faults.push(`${name}=${found} ${harm}`);
    remedies.push(`${name}=${value}`);
  }
  if (faults.length === 0) return;
  const command = `kafka-configs.sh --alter --topic ${topic} --add-config ${remedies.join()}`;
  throw new UnfitTopic(`cannot use the topic ${topic}: ${faults.join('; ')}. Run ${command}`);
}

export function requirePartitions(metadata: Metadata, topic: string, needed: number): void {
  const found = metadata.leaders.get(topic)?.length ?? 0;
  if (found >= needed) return;
  const command = `kafka-topics.sh --alter --topic ${topic} --partitions ${needed}`;
  throw new UnfitTopic(
    `cannot use the topic ${topic}: it has ${found} of ${needed} partitions. Run ${command}`,
  );
}

/**
 * Creates the topics that are missing and checks their settings. It throws `ClusterChanged` until
 * the broker knows of all three.
 */
export async function setUpTopics(
  connection: Connection,
  names: TopicNames,
  partitions: number,
): Promise<Metadata> {
  const metadata = await readMetadata(connection, Object.values(names));
  const settled = metadata.leaders.get(names.changes)?.length;
  // Nodes that race may ask for different numbers, so `checkpoints` waits to see which one won.
  const wanted: [LogName, number][] = [
    settled === undefined ? ['changes', partitions] : ['checkpoints', settled],
    ['state', SHARED_STATE.partitions],
  ];
  const missing = wanted.filter(([log]) => !metadata.leaders.has(names[log]));
  for (const [log, count] of missing) {
    const { replication = Math.min(MAX_REPLICAS, metadata.brokers.length) } =
      connection.session.client.settings;
    const topic = newTopic(log, names[log], count, replication);
    await askToCreate(connection, metadata, topic, false);
  }
  if (missing.length > 0) throw new ClusterChanged('the topics are being created');

  for (const log of ['changes', 'checkpoints', 'state'] as const) {
    await checkSettings(connection, log, names[log]);
  }
  return metadata;
}
