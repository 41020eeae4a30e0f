// How many replicas a new topic gets. The brokers that happen to be up have no say in it.
import { ClusterChanged, UnfitTopic } from './errors.js';
import { durabilitySettings, FULL_REPLICATION } from './safe-settings.js';
import { AdminRefusal, type NewTopic, type TopicAdmin } from './topic-admin.js';

export interface TopicPlan extends Omit<NewTopic, 'replicas'> {
  /** Its acknowledged records must outlast a broker's loss of power. */
  isDurable: boolean;
}

const isAboveOne = (value: string): boolean => Number(value) > 1;
const listsSeveral = (value: string): boolean => value.includes(',');

/** Kafka knows nothing of a broker that has never started, but the others are set up for it. */
const SIGNS_OF_A_CLUSTER: Record<string, (value: string) => boolean> = {
  // It is 3 by default, and a lone broker has no consumer groups until it is lowered.
  'offsets.topic.replication.factor': isAboveOne,
  'default.replication.factor': isAboveOne,
  'min.insync.replicas': isAboveOne,
  'controller.quorum.voters': listsSeveral,
  'controller.quorum.bootstrap.servers': listsSeveral,
  'process.roles': (roles) => roles === 'broker',
};

function withReplicas({ isDurable, ...plan }: TopicPlan, replicas: number): NewTopic {
  const settings = [...plan.settings, ...(isDurable ? durabilitySettings(replicas) : [])];
  return { ...plan, replicas, settings };
}

/** Why the only broker that Kafka knows may be the first of several. Undefined if it is alone. */
async function findSignOfCluster(admin: TopicAdmin): Promise<string | undefined> {
  const named = new Set(admin.client.settings.brokers).size;
  if (named > 1) return `--kafka names ${named}`;
  try {
    const settings = await admin.brokerSettings(Object.keys(SIGNS_OF_A_CLUSTER));
    for (const [name, isSign] of Object.entries(SIGNS_OF_A_CLUSTER)) {
      const value = settings.get(name);
      if (value !== undefined && isSign(value)) return `its ${name}=${value} suggests more`;
    }
    return undefined;
  } catch (error) {
    if (!(error instanceof AdminRefusal)) throw error;
    return `to see whether it is meant to be alone, ${error.message}`;
  }
}

function tooFewBrokers(replicas: number, reason: string, remedy: string): UnfitTopic {
  return new UnfitTopic(
    `waiting for ${replicas} brokers to create topics with ${replicas} replicas: ${reason}. ` +
      `Start the others, or ${remedy}`,
  );
}

/**
 * Creates the topic unless it exists: with `--kafka-replication`, or else with 3 replicas, or 1 on
 * a lone broker. Throws `UnfitTopic` while brokers are missing for that.
 */
export async function createTopic(admin: TopicAdmin, plan: TopicPlan): Promise<void> {
  const chosen = admin.client.settings.replication;
  const replicas = chosen ?? FULL_REPLICATION;
  // KRaft places replicas on every broker that has ever registered, also on one that is down.
  if ((await admin.create(withReplicas(plan, replicas))) !== 'tooFewBrokers') return;
  if (chosen !== undefined) {
    throw tooFewBrokers(replicas, 'Kafka knows fewer', 'lower --kafka-replication');
  }

  const withTwo = await admin.create(withReplicas(plan, 2), { isTrial: true });
  if (withTwo === 'exists') return;
  if (withTwo === 'created') {
    const remedy = 'pass --kafka-replication 2 if there are no more';
    throw tooFewBrokers(replicas, 'Kafka knows 2', remedy);
  }
  const sign = await findSignOfCluster(admin);
  if (sign !== undefined) {
    const remedy = 'pass --kafka-replication 1 if there are no more';
    throw tooFewBrokers(replicas, `Kafka knows 1, but ${sign}`, remedy);
  }
  if ((await admin.create(withReplicas(plan, 1))) === 'tooFewBrokers') {
    throw new ClusterChanged('the broker is starting or stopping');
  }
}
