import type { Heartbeat } from '../../../bus/cluster-messages.js';

const LEAST_REPLICA_BYTES = 1024 ** 2;
/** Partitions differ in size, and a node needs room for its replicas to grow. */
const SAFETY_FACTOR = 2;
/** At each move, so that one large partition does not hold up the rest for good. */
const FADING = 0.75;

/** Heartbeats give no replica's size, so this takes it from the room that earlier moves used up. */
export class RoomGauge {
  #replicaBytes = LEAST_REPLICA_BYTES;

  fits({ roomBytes }: Heartbeat, replicas: number): boolean {
    return roomBytes >= SAFETY_FACTOR * replicas * this.#replicaBytes;
  }

  /** Takes a destination's heartbeats from before a move and after it. */
  note(before: Heartbeat, after: Heartbeat, replicas: number): void {
    const usedBytes = (before.roomBytes - after.roomBytes) / replicas;
    this.#replicaBytes = Math.max(LEAST_REPLICA_BYTES, FADING * this.#replicaBytes, usedBytes);
  }
}
