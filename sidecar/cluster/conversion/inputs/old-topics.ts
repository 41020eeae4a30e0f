/** The first release's topics, with the prefix. */
export type OldTopics = Record<'changes' | 'checkpoints' | 'state', string>;

export function oldTopicsOf(prefix: string): OldTopics {
  return {
    changes: `${prefix}shared.changes`,
    checkpoints: `${prefix}shared.checkpoints`,
    state: `${prefix}shared.state`,
  };
}
