import type { Handle } from '../../engine/transfer-types.js';
import type { KafkaClient } from '../../kafka/client.js';
import { rethrow } from '../../kafka/errors.js';

/** Holds a place in a consumer group until the client is closed. It commits nothing. */
export class GroupMember {
  readonly #kafka: KafkaClient;
  readonly #groupId: string;
  readonly #topicName: string;
  #handle: Handle | undefined;

  constructor(kafka: KafkaClient, groupId: string, topicName: string) {
    this.#kafka = kafka;
    this.#groupId = groupId;
    this.#topicName = topicName;
  }

  /**
   * Waits a moment for a change. Undefined until the group has first dealt its partitions. After a
   * failure, librdkafka goes on trying by itself.
   */
  async nextShare(): Promise<number[] | undefined> {
    const { native, seeds } = this.#kafka;
    this.#handle ??= await native
      .joinGroup(seeds.join(), this.#groupId, this.#topicName)
      .catch(rethrow);
    return native.pollGroup(this.#handle).catch(rethrow);
  }
}
