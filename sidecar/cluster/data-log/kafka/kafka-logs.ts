import type { Logger } from 'pino';
import {
  LogUnavailable,
  type Receipt,
  type AppendOptions,
  type Follower,
  type Founding,
  type LogName,
  type LogPlace,
  type LogRecord,
  type Logs,
} from '../logs.js';
import { Session } from '../../../bus/kafka/session.js';
import type { KafkaSettings } from '../../../config/kafka-connection.js';
import { TroubleLog } from '../../../bus/kafka/trouble-log.js';
import { Appender } from './appender.js';
import { Brokers } from './brokers.js';
import { Fetcher } from './fetcher.js';
import { LeaderWatch } from './leader-watch.js';
import { deleteBefore, readBounds } from './offsets.js';
import { openTopics } from './opening.js';
import { QueryChannel } from './query-channel.js';
import { readPage, type LogPartition } from './records.js';
import { SettingsWatch } from './settings-watch.js';
import { topicNames } from './topic-settings.js';
import { describeShortfalls } from './topic-setup.js';

/** For each record, a broker looks at every partition of each fetch that waits for it. */
const FETCH_GROUPS = 4;

export interface KafkaLogsOptions {
  settings: KafkaSettings;
  clientId: string;
  log: Logger;
  /** For a cluster that has no topics yet. */
  partitions: number;
  /** Gives up the opening. Logs that are open end only by `close`. */
  signal: AbortSignal;
  /** Called whenever an attempt to open fails. */
  onTrouble?: () => void;
}

function partitionsOf(topic: string, length: number, isCompacted: boolean): LogPartition[] {
  return Array.from({ length }, (_, partition) => ({ topic, partition, isCompacted }));
}

class KafkaLogs implements Logs {
  readonly founding: Founding;
  readonly replaced: Promise<void>;
  readonly #brokers: Brokers;
  readonly #partitions: Record<LogName, LogPartition[]>;
  readonly #ordinary: Appender;
  readonly #bulk: Appender;
  readonly #fetchers = new Map<number, Fetcher>();
  readonly #boundsChannel: QueryChannel;
  readonly #readChannel: QueryChannel;
  readonly #trimChannel: QueryChannel;

  constructor(brokers: Brokers, founding: Founding) {
    const { names, session } = brokers;
    this.founding = founding;
    this.#brokers = brokers;
    this.#partitions = {
      changes: partitionsOf(names.changes, founding.partitions, false),
      checkpoints: partitionsOf(names.checkpoints, founding.partitions, false),
      state: partitionsOf(names.state, 1, true),
    };
    const settings = new SettingsWatch(brokers);
    this.#ordinary = new Appender(brokers, settings);
    this.#bulk = new Appender(brokers, settings);
    this.#boundsChannel = new QueryChannel(brokers);
    this.#readChannel = new QueryChannel(brokers);
    this.#trimChannel = new QueryChannel(brokers);
    this.replaced = new Promise((resolve) => {
      brokers.once('replaced', () => {
        const message = `Kafka no longer holds the cluster ${founding.clusterId}`;
        session.client.log.warn(message);
        resolve();
        this.#end(new LogUnavailable(message));
      });
    });
    void new LeaderWatch(brokers, settings).run();
  }

  append(place: LogPlace, value: Buffer, options: AppendOptions): Promise<Receipt> {
    const appender = options.isBulk === true ? this.#bulk : this.#ordinary;
    return appender.append(this.#partitionAt(place), value, options);
  }

  follow(place: LogPlace, from: number, follower: Follower): () => void {
    if (!Number.isSafeInteger(from)) throw new RangeError(`${from} is not an offset`);
    const group = place.partition % FETCH_GROUPS;
    const fetcher = this.#fetchers.get(group) ?? new Fetcher(this.#brokers);
    this.#fetchers.set(group, fetcher);
    return fetcher.follow(this.#partitionAt(place), from, follower);
  }

  async *read(place: LogPlace, from: number, to: number): AsyncIterable<LogRecord> {
    let offset = from;
    while (offset < to) {
      const { records, next } = await this.#readChannel.ask(
        this.#partitionAt(place),
        (leader, partition) => readPage(leader, partition, offset, to),
      );
      yield* records;
      offset = next;
    }
  }

  bounds(place: LogPlace): Promise<{ start: number; end: number }> {
    return this.#boundsChannel.ask(this.#partitionAt(place), readBounds);
  }

  trim(place: LogPlace, offset: number): Promise<void> {
    return this.#trimChannel.ask(this.#partitionAt(place), (leader, partition) =>
      deleteBefore(leader, partition, offset),
    );
  }

  close(): void {
    this.#end(new LogUnavailable('the logs are closed'));
  }

  #end(reason: LogUnavailable): void {
    this.#brokers.session.end(reason);
    for (const fetcher of this.#fetchers.values()) fetcher.stopAll();
    this.#ordinary.failAll(reason);
    this.#bulk.failAll(reason);
  }

  #partitionAt({ log, partition }: LogPlace): LogPartition {
    const found = this.#partitions[log][partition];
    if (found === undefined) throw new RangeError(`${log} has no partition ${partition}`);
    return found;
  }
}

/** Keeps trying until Kafka serves, and rejects only when the signal aborts. */
export async function openKafkaLogs(options: KafkaLogsOptions): Promise<Logs> {
  const { settings, clientId, log, partitions, signal, onTrouble } = options;
  const client = { settings, clientId, log };
  const troubles = new TroubleLog(client);
  const names = topicNames(settings.topicPrefix);

  const opening = new Session(client, signal);
  const { founding, metadata } = await openTopics({
    session: opening,
    troubles,
    names,
    partitions,
    onTrouble,
  }).finally(() => {
    opening.end();
    signal.throwIfAborted();
  });
  for (const shortfall of describeShortfalls(metadata, settings.replication)) log.warn(shortfall);
  const session = new Session(client, new AbortController().signal);
  return new KafkaLogs(new Brokers({ session, troubles, names, founding, metadata }), founding);
}
