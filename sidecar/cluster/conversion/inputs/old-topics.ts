import type { KafkaClient } from '../../../kafka/client.js';

/** The first release's topics, with the prefix. */
export type OldTopics = Record<'changes' | 'checkpoints' | 'state', string>;

export function oldTopicsOf({ settings }: KafkaClient): OldTopics {
  const prefix = settings.topicPrefix;
  return {
    changes: `${prefix}shared.changes`,
    checkpoints: `${prefix}shared.checkpoints`,
    state: `${prefix}shared.state`,
  };
}
