import type { LogServiceHandle } from '../../engine/kafka-types.js';
import type { KafkaClient } from '../../kafka/client.js';
import { TopicKeeper, type KeeperOptions } from './topic-keeper.js';
import type { TopicNames } from './topic-settings.js';

export interface SharedTopicsOptions extends KeeperOptions {
  /** Gives up the opening. Topics that are open are kept until the client is closed. */
  signal: AbortSignal;
}

export interface SharedTopics {
  readonly names: TopicNames;
  /** How many the effects have. */
  readonly partitions: number;
  readonly logService: LogServiceHandle;
  /**
   * From now on the cluster has this many: topics that are made again get them, and while any has
   * fewer, this waits and the log has the remedy. Rejects if the client is closed first.
   */
  requirePartitions(count: number): Promise<void>;
}

/**
 * Keeps trying until the shared scope's topics exist and are safe. From then on it keeps them safe,
 * and makes them again if they vanish. Rejects only if the signal aborts, or the client is closed.
 */
export async function openSharedTopics(
  kafka: KafkaClient,
  options: SharedTopicsOptions,
): Promise<SharedTopics> {
  const { signal } = options;
  signal.throwIfAborted();
  const keeper = new TopicKeeper(kafka, options);
  const stop = (): void => {
    keeper.stop();
  };
  signal.addEventListener('abort', stop);
  await keeper.untilFit().finally(() => {
    signal.removeEventListener('abort', stop);
    signal.throwIfAborted();
  });
  const { names } = keeper;
  return {
    names,
    get partitions() {
      return keeper.partitions;
    },
    logService: kafka.native.logService(names.effects, names.checkpoints),
    requirePartitions: (count) => keeper.require(count),
  };
}
