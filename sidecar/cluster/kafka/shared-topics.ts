import { EventEmitter, once } from 'node:events';
import type { Admin } from '../../kafka/admin.js';
import type { KafkaClient } from '../../kafka/client.js';
import { ClusterChanged, hasKafkaCode, UnfitTopic } from '../../kafka/errors.js';
import type { Metadata } from '../../kafka/metadata.js';
import { keepRunning, pause } from '../../kafka/retrying.js';
import { findUnsafeTopics, makeTopicsSafe } from './topic-safety.js';
import { topicNames, type TopicNames } from './topic-settings.js';
import {
  createMissingTopics,
  describeShortfalls,
  requirePartitions,
  requireReplicasInSync,
  requireSizeLimit,
} from './topic-setup.js';

const SUBJECT = "the shared scope's topics";
const REVIEW_INTERVAL_MS = 5000;
/** New topics take a moment to be served, which is no failure. */
const SETTLING_MS = 5000;
const SETTLING_INTERVAL_MS = 25;

interface Options {
  /** For a cluster that has no topics yet. */
  partitions: number;
  /** Called whenever a review of the topics fails. */
  onTrouble?: () => void;
  /** Gives up the opening. Topics that are open are kept until the client is closed. */
  signal: AbortSignal;
}

/** Reviews the shared scope's topics every few seconds, and at once after an outage. */
export class SharedTopics {
  readonly names: TopicNames;
  /** What the effects have, or else what they are to get. */
  partitions: number;
  readonly #kafka: KafkaClient;
  readonly #options: Options;
  readonly #stopping = new AbortController();
  readonly #reviews = new EventEmitter();
  #required: number | undefined;
  /** The partitions of the topic that had fewer, at the last review. */
  #fewest = 0;
  #hasBeenFit = false;
  #wereMissing = false;
  /** Appends wait while it is `correcting`, and fail at once while it is `refused`. */
  #safety: 'safe' | 'correcting' | 'refused' = 'safe';
  #resting = new AbortController();

  /** Keeps trying until the topics exist and are safe, the signal aborts, or the client is closed. */
  static async open(kafka: KafkaClient, options: Options): Promise<SharedTopics> {
    const { signal } = options;
    signal.throwIfAborted();
    const topics = new SharedTopics(kafka, options);
    const stop = topics.#stop.bind(topics);
    signal.addEventListener('abort', stop);
    await topics.#untilFit().finally(() => {
      signal.removeEventListener('abort', stop);
      signal.throwIfAborted();
    });
    return topics;
  }

  private constructor(kafka: KafkaClient, options: Options) {
    this.names = topicNames(kafka.settings.topicPrefix);
    this.partitions = options.partitions;
    this.#kafka = kafka;
    this.#options = options;
    kafka.closing.addEventListener('abort', this.#stop.bind(this));
    if (kafka.closing.aborted) this.#stop();
    const plan = { subject: SUBJECT, troubles: kafka.troubles, signal: this.#stopping.signal };
    void keepRunning(plan, (onWorking) => this.#reviewAndRest(onWorking));
  }

  /** Resolves at the end of the next review that finds nothing wrong. */
  async #untilFit(): Promise<void> {
    await once(this.#reviews, 'fit', { signal: this.#stopping.signal });
  }

  /** The cluster has this many. While a topic has fewer, this waits, and the log has the remedy. */
  async requirePartitions(count: number): Promise<void> {
    this.#required = count;
    while (this.#fewest < count) {
      this.#resting.abort();
      await this.#untilFit();
    }
  }

  #stop(): void {
    this.#stopping.abort();
    this.#resting.abort();
  }

  async #reviewAndRest(onWorking: () => void): Promise<void> {
    const resting = (this.#resting = new AbortController());
    const period = await this.#settle().catch((error: unknown) => {
      if (!this.#stopping.signal.aborted) this.#options.onTrouble?.();
      throw error;
    });
    onWorking();
    this.#reviews.emit('fit');
    const wake = (): void => {
      resting.abort();
    };
    period.addEventListener('abort', wake);
    if (!period.aborted) await pause(REVIEW_INTERVAL_MS, resting.signal);
    period.removeEventListener('abort', wake);
  }

  /** Gives the period in which the topics were found fit. */
  async #settle(): Promise<AbortSignal> {
    const { signal } = this.#stopping;
    const deadlineMs = performance.now() + SETTLING_MS;
    for (;;) {
      try {
        const period = await this.#kafka.period();
        await this.#review(await this.#kafka.admin());
        return period;
      } catch (error) {
        const isPassing =
          error instanceof ClusterChanged || hasKafkaCode(error, 'passing', 'unknownTopic');
        if (!isPassing || performance.now() > deadlineMs) throw error;
        await pause(SETTLING_INTERVAL_MS, signal);
        signal.throwIfAborted();
      }
    }
  }

  async #review(admin: Admin): Promise<void> {
    const { effects, checkpoints, state } = this.names;
    const topics = [effects, checkpoints, state];
    const metadata = await admin.metadata(topics);
    this.#wereMissing ||= metadata.size < topics.length;
    await createMissingTopics(admin, metadata, this.names, this.#required ?? this.partitions);
    await this.#keepSafe(admin, metadata);

    const counts = [effects, checkpoints].map((topic) => metadata.get(topic)?.length ?? 0);
    this.partitions = counts[0] ?? 0;
    this.#fewest = Math.min(...counts);
    if (this.#hasBeenFit && this.#wereMissing) this.#kafka.startAfresh();
    this.#wereMissing = false;
    for (const topic of [effects, checkpoints]) {
      requirePartitions(admin, metadata, topic, this.#required ?? 1);
    }
    if (!this.#hasBeenFit) {
      for (const topic of topics) await requireSizeLimit(admin, topic);
      for (const shortfall of describeShortfalls(admin, metadata)) admin.client.log.warn(shortfall);
      this.#hasBeenFit = true;
    }
    await requireReplicasInSync(admin, metadata).then(
      () => {
        this.#kafka.troubles.clear(this);
      },
      (error: unknown) => {
        this.#kafka.troubles.report(this, error, SUBJECT);
      },
    );
  }

  async #keepSafe(admin: Admin, metadata: Metadata): Promise<void> {
    const { native } = this.#kafka;
    // The first review asks every leader.
    if (this.#safety === 'safe' && this.#hasBeenFit) {
      if ((await findUnsafeTopics([admin], metadata, this.names)).size === 0) return;
      this.#safety = 'correcting';
      native.setGate(true, undefined);
    }
    try {
      await makeTopicsSafe(admin, metadata, this.names);
    } catch (error) {
      if (error instanceof UnfitTopic) {
        this.#safety = 'refused';
        native.setGate(false, error.message);
      }
      throw error;
    }
    this.#safety = 'safe';
    native.setGate(false, undefined);
  }
}
