// What a shared write is compared with: a record from a stock producer to a stock consumer.
import { randomBytes } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { Partitioners, type Consumer, type Kafka, type Producer } from 'kafkajs';
import { median } from '../../sidecar/control/learning/statistics.js';
import { SILENCE_LIMIT_MS } from '../../sidecar/lab/workload/target.js';
import { kafkaClient } from './broker.js';

const ALL_REPLICAS = -1;

/** One partition, no commits and a fetch that returns at the first byte: Kafka at its quickest. */
export class BareRoundTrip {
  readonly #topic = `bare-${randomBytes(4).toString('hex')}`;
  readonly #arrivals = new EventEmitter();
  readonly #kafka: Kafka;
  readonly #producer: Producer;
  readonly #consumer: Consumer;
  readonly #value: Buffer;

  constructor(brokers: string, valueBytes: number) {
    this.#kafka = kafkaClient(brokers);
    this.#producer = this.#kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    this.#consumer = this.#kafka.consumer({
      groupId: this.#topic,
      minBytes: 1,
      maxWaitTimeInMs: 1000,
    });
    this.#value = randomBytes(valueBytes);
  }

  async open(): Promise<void> {
    const admin = this.#kafka.admin();
    await admin.connect();
    try {
      await admin.createTopics({ topics: [{ topic: this.#topic, numPartitions: 1 }] });
    } finally {
      await admin.disconnect();
    }
    await this.#producer.connect();
    await this.#consumer.connect();
    await this.#consumer.subscribe({ topic: this.#topic, fromBeginning: true });
    await this.#consumer.run({
      autoCommit: false,
      eachMessage: () => {
        this.#arrivals.emit('record', performance.now());
        return Promise.resolve();
      },
    });
  }

  /** Of records sent one at a time. */
  async medianUs(seconds: number): Promise<number> {
    const record = { topic: this.#topic, acks: ALL_REPLICAS, messages: [{ value: this.#value }] };
    const signal = AbortSignal.timeout(Math.ceil(seconds * 1000) + SILENCE_LIMIT_MS);
    const timesUs: number[] = [];
    for (const endMs = performance.now() + seconds * 1000; performance.now() < endMs;) {
      const arrival = once(this.#arrivals, 'record', { signal }) as Promise<[number]>;
      const sentMs = performance.now();
      const [[arrivedMs]] = await Promise.all([arrival, this.#producer.send(record)]);
      timesUs.push((arrivedMs - sentMs) * 1000);
    }
    return median(timesUs);
  }

  async close(): Promise<void> {
    await Promise.all([this.#producer.disconnect(), this.#consumer.disconnect()]);
  }
}
