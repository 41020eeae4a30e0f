/** The shared scope's topics. `state` has one partition; the others have the cluster's number. */
export type LogName = 'changes' | 'checkpoints' | 'state';

export interface LogPlace {
  log: LogName;
  partition: number;
}

export interface Appended {
  offset: number;
  /** By the broker's clock. */
  timeMs: number;
}

export interface Receipt extends Appended {
  /** An earlier attempt may have put the record in the log too. */
  mayBeRepeat?: true;
}

export interface LogRecord extends Appended {
  key: string | undefined;
  /** Empty for a tombstone. */
  value: Buffer;
}

export interface AppendOptions {
  key?: string;
  /** How long to go on trying. */
  timeoutMs: number;
  /** It goes over a connection of its own, and keeps its order only among other bulk records. */
  isBulk?: boolean;
}

/** Kafka did not serve a call. An append that fails with it is not in the log, and never will be. */
export class LogUnavailable extends Error {}

/** An append was sent and not answered. It may be in the log, or get there later. */
export class AppendUncertain extends Error {}

/** The offset is before the log's start, or past its end. */
export class OutOfRange extends Error {}

export interface Follower {
  /**
   * Gets each record once, in order. `end` is where the log ended when they were fetched. It is
   * called after the first fetch even with no records. While more than a bounded amount is handed
   * over and not yet resolved, this partition is not fetched. It must not reject.
   */
  onRecords(records: LogRecord[], end: number): Promise<void>;
  /** Following has ended. Never called for `state`, which goes on from its start instead. */
  onOutOfRange(): void;
}

/** What the first node to come wrote to `state`. */
export interface Founding {
  /** 32 random hexadecimal digits. */
  clusterId: string;
  foundedAtMs: number;
  partitions: number;
}

/**
 * Ordered, durable logs. Unlike a `Bus`, they lose nothing and say what they do not know. They
 * outlast their brokers, and reconnect by themselves.
 */
export interface Logs {
  readonly founding: Founding;
  /** Resolves if Kafka turns out to hold another cluster, or none. Every call fails from then on. */
  readonly replaced: Promise<void>;
  /**
   * Resolves once all in-sync replicas have it, which are two at least or have flushed it.
   * Records of one partition are sent in the order of the calls, and one that is sent again after
   * a failure may be in the log twice. A record is never sent after a later one was. Rejects at
   * once while its leader is known to be out of reach or its topic to be unsafe, and if the record
   * alone is larger than a batch may be.
   */
  append(place: LogPlace, value: Buffer, options: AppendOptions): Promise<Receipt>;
  /** One follower for each place. Returns what stops it, after which it is not called again. */
  follow(place: LogPlace, from: number, follower: Follower): () => void;
  /** The records from `from` up to, and without, `to`. Throws `OutOfRange` or `LogUnavailable`. */
  read(place: LogPlace, from: number, to: number): AsyncIterable<LogRecord>;
  bounds(place: LogPlace): Promise<{ start: number; end: number }>;
  /** Deletes the records before the offset. */
  trim(place: LogPlace, offset: number): Promise<void>;
  close(): void;
}
