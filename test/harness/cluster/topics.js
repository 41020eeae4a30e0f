import { Kafka, logLevel } from 'kafkajs';

/** Deletes a cluster's topics with these names, as an operator might. By default, all three. */
export async function deleteTopics(
  { kafka, topicPrefix },
  names = ['state', 'effects', 'checkpoints'],
) {
  const admin = new Kafka({
    brokers: kafka.brokers.split(','),
    logLevel: logLevel.NOTHING,
  }).admin();
  await admin.connect();
  try {
    await admin.deleteTopics({ topics: names.map((name) => `${topicPrefix}shared.v2.${name}`) });
  } finally {
    await admin.disconnect();
  }
}
