// What a partition's log says of a tenant, beside its keys.

/** By name. An empty value stands for an absent fact. */
export type Facts = Record<string, string>;

export const LAYOUT_FACT = 'layout';
/** That fact's value while the layout changes. Clients wait meanwhile. */
export const FROZEN = 'frozen';
export const LAYOUT_TOKEN_FACT = 'layout-round';
/** Set by the first change of one of the tenant's keys in a partition, and never cleared. */
export const WRITTEN_FACT = 'written';
