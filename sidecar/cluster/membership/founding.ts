/** What every node of a cluster must agree on. It never changes. */
export interface Founding {
  /** 32 hexadecimal digits. */
  clusterId: string;
  partitions: number;
}
