// Bounds that both the settings and the messages on the bus keep to.
export const MAX_NODE_ID_LENGTH = 253;
export const MAX_PARTITIONS = 512;
