// What the addon has for Kafka. `sidecar/kafka` is the way to use it.
import type { Handle } from './transfer-types.js';

declare const logService: unique symbol;

/** Carries the shared scope's logs to the engine. */
export interface LogServiceHandle {
  readonly [logService]: true;
}

export interface Place {
  /** With the prefix. */
  topic: string;
  partition: number;
}

export interface KafkaRecord {
  offset: number;
  /** By the broker's clock, where the topic has `message.timestamp.type=LogAppendTime`. */
  timeMs: number;
  key: string | undefined;
  /** Empty for a tombstone. */
  value: Buffer;
  isTombstone: boolean;
}

export interface RecordPage {
  records: KafkaRecord[];
  /** These three hold after the records. */
  isAtEnd: boolean;
  isOutOfRange: boolean;
  trouble?: Error;
}

export interface PartitionView {
  /** A broker's id, or -1. */
  leader: number;
  replicas: number;
  inSync: number;
}

/** What one broker says of the cluster, and of one topic. */
export interface View {
  /** That broker's id. */
  source: number;
  /** Those that are up. */
  brokers: { id: number; address: string }[];
  topicCode: number;
  partitions: PartitionView[];
}

export interface AdminTarget {
  admin: Handle;
  /** A view comes from any broker, whatever this says. */
  broker: number;
  timeoutMs: number;
}

export type Properties = Record<string, string>;

export interface NativeKafkaOptions {
  /** librdkafka's own. */
  properties: Properties;
  /** The contents, for each property that names a file. */
  files: Properties;
}

/** `seeds` are HOST:PORT with commas between them. An error has librdkafka's `kafkaCode`. */
export interface NativeKafka {
  connect(seeds: string): void;
  disconnections(): number;
  takeForbiddenTopic(): string | undefined;
  logService(effects: string, checkpoints: string): LogServiceHandle;
  release(handle: Handle): void;
  close(): Promise<void>;

  append(
    place: Place,
    key: string | undefined,
    value: Uint8Array | null,
    timeoutMs: number,
  ): Promise<number>;
  setGate(isHolding: boolean, refusal: string | undefined): void;
  /** The offset -2 stands for the log's start. */
  openReader(place: Place, offset: number): Handle;
  /** Calls back once, when there may be more to take. */
  takeRecords(reader: Handle, onNews: () => void): RecordPage;
  bounds(place: Place): Promise<{ start: number; end: number }>;
  trim(place: Place, offset: number): Promise<void>;
  partitionOfKey(key: string, partitions: number): number;

  openAdmin(seeds: string): Promise<Handle>;
  view(target: AdminTarget, topic: string): Promise<View>;
  create(
    target: AdminTarget,
    topic: { name: string; partitions: number; replicas: number; settings: Properties },
    isTrial: boolean,
  ): Promise<void>;
  /** Without a topic, the broker's own settings. */
  describe(
    target: AdminTarget,
    topic?: string,
  ): Promise<{ name: string; value: string; isOwn: boolean }[]>;
  alter(target: AdminTarget, topic: string, settings: Properties): Promise<void>;
  joinGroup(seeds: string, group: string, topic: string): Promise<Handle>;
  /** Waits a moment for a change. Undefined until the group has first dealt its partitions. */
  pollGroup(member: Handle): Promise<number[] | undefined>;
}
