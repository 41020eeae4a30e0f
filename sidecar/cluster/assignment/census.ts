import { isCaughtUp, type Heartbeat, type ReplicaNews } from '../../bus/cluster-messages.js';

export interface Replica extends ReplicaNews {
  node: string;
}

/** One partition, by the members' heartbeats. */
export interface PartitionCensus {
  /** The most advanced first. */
  replicas: Replica[];
  owner: Replica | undefined;
}

export function takeCensus(heartbeats: Heartbeat[], partitions: number): PartitionCensus[] {
  const byPartition = Array.from({ length: partitions }, (): Replica[] => []);
  for (const { node, replicas } of heartbeats) {
    for (const news of replicas) byPartition[news.partition]?.push({ node, ...news });
  }
  return byPartition.map((replicas) => {
    replicas.sort((a, b) => b.epoch - a.epoch || b.sequence - a.sequence);
    // An owner that has been deposed may not have said so yet.
    const newest = replicas.find(isCaughtUp);
    const owner = replicas.find(
      ({ state, epoch }) => state === 'owning' && epoch === newest?.epoch,
    );
    return { replicas, owner };
  });
}

/** Exactly the wanted nodes hold it and have caught up, and the first of them owns it. */
export function isInPlace({ replicas, owner }: PartitionCensus, wanted: string[]): boolean {
  return (
    owner !== undefined &&
    owner.node === wanted[0] &&
    replicas.length === wanted.length &&
    replicas.every((replica) => isCaughtUp(replica) && wanted.includes(replica.node))
  );
}
