import { z } from 'zod';
import type { KafkaClient, KafkaRecord, Place } from '../../../kafka/client.js';
import { Waiting } from '../../membership/waiting.js';
import { Obstacle } from '../inputs/parts.js';
import type { OldTopics } from '../inputs/old-topics.js';

/** A node of the first release sends a heartbeat each second, and is dead after this silence. */
const SILENCE_LIMIT_MS = 5000;
/** After such a gap in its own reading, a node cannot tell who else was silent. */
const OWN_GAP_MS = 2500;
const TIMEOUT_MS = 30_000;
/** The first release ignores this key. */
const SUCCESSOR_KEY = 'successor';

const foundingSchema = z.object({
  version: z.literal(1),
  clusterId: z.string().regex(/^[0-9a-f]{32}$/),
  partitions: z.int().positive(),
});
const heartbeatSchema = z.object({ node: z.string(), hasLeft: z.boolean() });

export type OldFounding = z.infer<typeof foundingSchema> & { foundedAtMs: number };

function parse<Schema extends z.ZodType>(schema: Schema, value: Buffer) {
  try {
    return schema.parse(JSON.parse(value.toString()));
  } catch {
    return undefined;
  }
}

/** Follows the first release's `shared.state`, until it is closed. */
export class OldState {
  /** Whether a conversion of this cluster has ended. */
  hasSuccessor = false;
  readonly #kafka: KafkaClient;
  readonly #place: Place;
  readonly #advancing = new Waiting();
  readonly #heardAtMs = new Map<string, number>();
  readonly close: () => void;
  #foundingRecord: KafkaRecord | undefined;
  #offset = 0;
  #caughtUpAtMs = -Infinity;

  constructor(kafka: KafkaClient, topics: OldTopics) {
    this.#kafka = kafka;
    this.#place = { topic: topics.state, partition: 0 };
    this.close = kafka.follow(this.#place, 'start', {
      onRecords: (records) => {
        for (const record of records) this.#take(record);
        this.#advancing.notify();
      },
      // Catching up then fails, and the caller starts again.
      onOutOfRange: () => undefined,
    });
  }

  get founding(): OldFounding | undefined {
    const record = this.#foundingRecord;
    if (record === undefined) return undefined;
    const founding = parse(foundingSchema, record.value);
    if (founding !== undefined) return { ...founding, foundedAtMs: record.timeMs };
    throw new Obstacle(`the founding record in ${this.#place.topic} is not of nearstore 0.1.0`);
  }

  async catchUp(): Promise<void> {
    const { start, end } = await this.#kafka.bounds(this.#place);
    if (!(await this.#advancing.until(() => Math.max(this.#offset, start) >= end, TIMEOUT_MS))) {
      throw new Error(`Kafka holds back the records of ${this.#place.topic}`);
    }
    const nowMs = performance.now();
    if (nowMs - this.#caughtUpAtMs > OWN_GAP_MS) {
      for (const node of this.#heardAtMs.keys()) this.#heardAtMs.set(node, nowMs);
    }
    this.#caughtUpAtMs = nowMs;
  }

  /** As of the last `catchUp`. No broker's clock is believed, so silence counts from its first. */
  liveNodes(): string[] {
    return [...this.#heardAtMs]
      .filter(([, heardAtMs]) => this.#caughtUpAtMs - heardAtMs <= SILENCE_LIMIT_MS)
      .map(([node]) => node)
      .sort();
  }

  /** Unless it is heard from again. */
  takeForDead(node: string): void {
    this.#heardAtMs.delete(node);
  }

  /** Without an id, the note is taken back. */
  async noteSuccessor(clusterId: string | undefined): Promise<void> {
    const value = Buffer.from(clusterId === undefined ? '' : JSON.stringify({ clusterId }));
    await this.#kafka.append(this.#place, value, { key: SUCCESSOR_KEY, timeoutMs: TIMEOUT_MS });
  }

  #take(record: KafkaRecord): void {
    const { key = '', value, offset } = record;
    this.#offset = offset + 1;
    if (key.startsWith('cluster/')) this.#foundingRecord ??= record;
    if (key === SUCCESSOR_KEY) this.hasSuccessor = value.length > 0;
    const heartbeat = key.startsWith('node/') ? parse(heartbeatSchema, value) : undefined;
    if (heartbeat?.hasLeft === true) this.#heardAtMs.delete(heartbeat.node);
    if (heartbeat?.hasLeft === false) this.#heardAtMs.set(heartbeat.node, performance.now());
  }
}
