// Which settings keep an acknowledged record, and putting them right.
import { UnfitTopic } from './errors.js';
import { AdminRefusal, type NamedValue, type TopicAdmin } from './topic-admin.js';

/** With this many, two can hold each record while one broker is down. */
export const FULL_REPLICATION = 3;

/** `value` is what a new topic gets. */
export interface Setting extends NamedValue {
  /** What another value would do. Without it, any will serve. */
  harm?: string;
  /** Other values that do no harm. */
  allows?: (value: string) => boolean;
}

export interface ExistingTopic {
  name: string;
  /** Of the partition that has the fewest. */
  replicas: number;
  /** What it needs besides `durabilitySettings`. */
  settings: Setting[];
}

export interface Correction extends NamedValue {
  reason: string;
}

const ONE_UNFLUSHED_COPY = 'lets Kafka acknowledge a record on one unflushed copy';

const CLEAN_ELECTIONS: Setting = {
  name: 'unclean.leader.election.enable',
  value: 'false',
  harm: 'lets an election lose acknowledged records',
};
// A leader flushes inside its append, and a follower before the fetch that confirms its copy.
const FLUSH: Setting = { name: 'flush.messages', value: '1', harm: ONE_UNFLUSHED_COPY };
const ONE_IN_SYNC: Setting = {
  name: 'min.insync.replicas',
  value: '1',
  harm: 'fails every write while one replica is down',
};
const TWO_IN_SYNC: Setting = {
  name: 'min.insync.replicas',
  value: '2',
  harm: ONE_UNFLUSHED_COPY,
  allows: (value) => Number(value) > 2,
};

/** With these, an acknowledged record is on a disk, or on two brokers. */
export function durabilitySettings(replicas: number): Setting[] {
  return replicas < FULL_REPLICATION
    ? [CLEAN_ELECTIONS, FLUSH, ONE_IN_SYNC]
    : [CLEAN_ELECTIONS, TWO_IN_SYNC];
}

/** Empty if the topic is safe, as the admin's broker sees it. */
export async function findCorrections(
  admin: TopicAdmin,
  topic: ExistingTopic,
): Promise<Correction[]> {
  const wanted = [...topic.settings, ...durabilitySettings(topic.replicas)];
  const names = new Set([...wanted, FLUSH].map(({ name }) => name));
  const found = await admin.settingsOf(topic.name, [...names]);
  const flush = found.get(FLUSH.name);
  const isFlushed = flush?.isOwn === true && flush.value === FLUSH.value;

  return wanted.flatMap((setting) => {
    const { name, value, harm, allows } = setting;
    // A reassignment lists replicas that hold nothing yet, so a topic that flushes stays as it is.
    if (harm === undefined || (setting === TWO_IN_SYNC && isFlushed)) return [];
    const actual = found.get(name);
    if (actual === undefined) return [{ name, value, reason: `${name} is not reported` }];
    if (actual.value !== value && allows?.(actual.value) !== true) {
      return [{ name, value, reason: `${name}=${actual.value} ${harm}` }];
    }
    // Each broker, and Kafka's controller, has defaults of its own, and a restart can change them.
    const reason = `${name} is left to each broker's default`;
    return actual.isOwn ? [] : [{ name, value: actual.value, reason }];
  });
}

function listOf(settings: NamedValue[]): string {
  return settings.map(({ name, value }) => `${name}=${value}`).join();
}

export function alterCommand(admin: TopicAdmin, topic: string, settings: NamedValue[]): string {
  const server = `--bootstrap-server ${admin.address}`;
  return `kafka-configs.sh ${server} --alter --topic ${topic} --add-config ${listOf(settings)}`;
}

/** Throws `UnfitTopic`, with the remedy, if Kafka does not let it. */
export async function correct(
  admin: TopicAdmin,
  topic: string,
  corrections: Correction[],
): Promise<void> {
  const reasons = corrections.map(({ reason }) => reason).join('; ');
  try {
    await admin.alter(topic, corrections);
  } catch (error) {
    if (!(error instanceof AdminRefusal)) throw error;
    const command = alterCommand(admin, topic, corrections);
    throw new UnfitTopic(
      `the topic ${topic} is not safe: ${reasons}. To correct it, ${error.message}. Or run ${command}`,
    );
  }
  admin.client.log.warn(`set ${listOf(corrections)} on the topic ${topic}, because ${reasons}`);
}
