import type { Admin } from '../../kafka/admin.js';
import type { KafkaClient } from '../../kafka/client.js';
import { UnfitTopic } from '../../kafka/errors.js';
import { requireReplicas } from '../../kafka/metadata.js';
import { createTopic, type TopicPlan } from '../../kafka/replication.js';
import { pause } from '../../kafka/retrying.js';
import { correct, findCorrections } from '../../kafka/safe-settings.js';
import type { Topic } from '../bus.js';

const CHECK_INTERVAL_MS = 2000;
const MINUTE_MS = 60_000;

// Kafka deletes and compacts only closed segments, so both kinds close theirs often.
const SHORT_LIVED = {
  'cleanup.policy': 'delete',
  'retention.ms': 5 * MINUTE_MS,
  'segment.ms': 5 * MINUTE_MS,
  // Kafka shows readers nothing while fewer replicas are in sync.
  'min.insync.replicas': 1,
};
const COMPACTED = {
  'cleanup.policy': 'compact',
  'segment.ms': 10 * MINUTE_MS,
  'segment.bytes': 16 * 1024 ** 2,
};

function planOf({ partitions, isCompacted }: Topic, name: string): TopicPlan {
  const entries = Object.entries(isCompacted ? COMPACTED : SHORT_LIVED);
  const settings = entries.map(([setting, value]) => ({ name: setting, value: String(value) }));
  // The others' messages are worthless within seconds, and a flush would only delay them.
  return { name, partitions, settings, isDurable: isCompacted };
}

/** Nobody is told that a model is stored, so a refusal is no reason to stop steering. */
async function makeSafeIfAllowed(admin: Admin, name: string, replicas: number): Promise<void> {
  try {
    const corrections = await findCorrections(admin, { name, replicas, settings: [] });
    if (corrections.length > 0) await correct(admin, name, corrections);
  } catch (error) {
    if (!(error instanceof UnfitTopic)) throw error;
    admin.client.log.warn(error.message);
  }
}

/** Resolves once the topics exist, and creates them again whenever they go missing. */
export async function keepTopics(kafka: KafkaClient, topics: readonly Topic[]): Promise<void> {
  if (topics.length === 0) return;
  const plans = topics.map((topic) => planOf(topic, kafka.settings.topicPrefix + topic.name));
  const names = plans.map(({ name }) => name);
  /** By topic, the replicas that it had when its settings were checked. */
  const checked = new Map<string, number>();
  await kafka.keepRunning(names.join(', '), async (onWorking) => {
    const period = await kafka.period();
    const admin = await kafka.admin();
    const metadata = await admin.metadata(names);
    for (const plan of plans) {
      // Only what is missing, so that topics made by hand need no right to create.
      if (!metadata.has(plan.name)) await createTopic(admin, plan);
      else if (plan.isDurable) {
        const replicas = requireReplicas(metadata, plan.name);
        if (checked.get(plan.name) !== replicas)
          await makeSafeIfAllowed(admin, plan.name, replicas);
        checked.set(plan.name, replicas);
      }
    }
    onWorking();
    await pause(CHECK_INTERVAL_MS, period);
  });
}
