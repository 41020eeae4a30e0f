import { BROKER_TIMEOUT_MS } from '../../../bus/kafka/session.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import { byTopic, type TopicPartition } from '../../../bus/kafka/metadata.js';

/** With its header, a batch stays under a broker's default limit of 1 MiB. */
export const MAX_BATCH_BYTES = 1000 * 1024;

const ALL_REPLICAS = -1;
const NO_COMPRESSION = 0;

export interface Batch extends TopicPartition {
  records: { key: string | undefined; value: Buffer }[];
}

export interface BatchReceipt {
  errorCode: number;
  firstOffset: number;
  /** All records of a batch have the same. */
  timeMs: number;
}

interface ProduceAnswer {
  topics: {
    topicName: string;
    partitions: {
      partition: number;
      errorCode: number;
      baseOffset: string;
      logAppendTime: string;
    }[];
  }[];
}

/** Sends one request, and pairs each batch with what became of it. */
export async function produce<Sent extends Batch>(
  leader: Connection,
  batches: Sent[],
): Promise<[Sent, BatchReceipt][]> {
  const timestamp = Date.now();
  const { topics } = await leader.ask<ProduceAnswer>('Produce', {
    acks: ALL_REPLICAS,
    timeout: BROKER_TIMEOUT_MS,
    compression: NO_COMPRESSION,
    topicData: byTopic(batches).map(([topic, group]) => ({
      topic,
      partitions: group.map(({ partition, records }) => ({
        partition,
        messages: records.map(({ key, value }) => ({ key, value, timestamp })),
      })),
    })),
  });
  return batches.map((batch) => {
    const answer = topics
      .find(({ topicName }) => topicName === batch.topic)
      ?.partitions.find(({ partition }) => partition === batch.partition);
    if (answer === undefined) throw new Error(`the broker's answer leaves out ${batch.topic}`);
    // If the topic is switched to CreateTime while in use, followers see the time that was sent.
    const timeMs = answer.logAppendTime === '-1' ? timestamp : Number(answer.logAppendTime);
    return [batch, { errorCode: answer.errorCode, firstOffset: Number(answer.baseOffset), timeMs }];
  });
}
