import { crc32c } from '../crc32c.js';

/** Where a tenant that is not sharded has its shared keys. */
export function homePartition(tenant, partitions) {
  return crc32c(Buffer.from(tenant)) % partitions;
}

export function effectsTopic({ topicPrefix }) {
  return `${topicPrefix}shared.v2.effects`;
}
