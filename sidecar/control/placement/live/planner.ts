import type { Heartbeat } from '../../../bus/cluster-messages.js';
import type { Move, NodeLoad } from '../observation/load.js';
import type { PlacementLoop } from '../loop.js';
import { replicasPerMove, type MoveLimits } from '../observation/offer.js';
import type { ClusterView } from './cluster-view.js';
import { evenOut } from './even-out.js';
import type { Cooldowns } from './cooldowns.js';
import { RoomGauge } from './room-gauge.js';

const LEAST_READS_PER_SECOND = 5;
const LEAST_LATENCY_RATIO = 1.5;
/** Less is noise, and would not repay the network hop of a reader whose replica has left. */
const LEAST_LATENCY_GAP_US = 250;

export interface Plan {
  kind: 'relief' | 'share';
  move: Move;
  reason: string;
}

function isReallySlower(node: NodeLoad, other: NodeLoad): boolean {
  return (
    node.latencyUs >= LEAST_LATENCY_RATIO * other.latencyUs &&
    node.latencyUs >= other.latencyUs + LEAST_LATENCY_GAP_US
  );
}

function reliefPlan(move: Move): Plan {
  const { from, to, readsPerSecond } = move;
  const latencies = `${Math.round(from.latencyUs)} µs at the source, ${Math.round(to.latencyUs)} µs`;
  const load = `${Math.round(readsPerSecond)} reads a second move`;
  return { kind: 'relief', move, reason: `a read takes ${latencies} at the destination; ${load}` };
}

function sharePlan(move: Move): Plan {
  const counts = `${move.from.replicas.size} replicas, the destination ${move.to.replicas.size}`;
  return { kind: 'share', move, reason: `the source holds ${counts}` };
}

/** Runs the loop within the limits that a live cluster needs, whatever the policy. */
export class Planner {
  readonly #loop: PlacementLoop;
  readonly #view: ClusterView;
  readonly #cooldowns: Cooldowns;
  readonly #room = new RoomGauge();
  #lastDestination: { before: Heartbeat; replicas: number } | undefined;

  constructor(loop: PlacementLoop, view: ClusterView, cooldowns: Cooldowns) {
    this.#loop = loop;
    this.#view = view;
    this.#cooldowns = cooldowns;
  }

  plan(nodes: readonly NodeLoad[]): Plan | undefined {
    this.#gaugeLastMove();
    const relief = this.#loop.step(
      nodes,
      this.#limits(
        nodes,
        (from, to) => from.readsPerSecond >= LEAST_READS_PER_SECOND && isReallySlower(from, to),
      ),
    );
    if (relief !== undefined) return reliefPlan(relief);
    // Until the first placement, the ring gives each node its share.
    if (this.#view.placement === undefined) return undefined;
    const share = evenOut(
      nodes,
      this.#limits(nodes, (from, to) => !isReallySlower(to, from)),
    );
    return share && sharePlan(share);
  }

  noteApplied({ kind, move }: Plan): void {
    if (kind === 'relief') this.#cooldowns.begin(move.from.id);
    const before = this.#view.heartbeatOf(move.to.id);
    this.#lastDestination = before && { before, replicas: move.partitions.length };
  }

  #gaugeLastMove(): void {
    if (this.#lastDestination === undefined) return;
    const { before, replicas } = this.#lastDestination;
    this.#lastDestination = undefined;
    const after = this.#view.heartbeatOf(before.node);
    if (after?.run === before.run) this.#room.note(before, after, replicas);
  }

  #limits(nodes: readonly NodeLoad[], isWorthIt: MoveLimits['allowsPair']): MoveLimits {
    const replicas = replicasPerMove(nodes);
    return {
      allowsPair: (from, to) => isWorthIt(from, to) && this.#canTake(to, replicas),
      allowsReplica: (partition, from) =>
        this.#view.heartbeatOf(from.id)?.serving.includes(partition) === true,
    };
  }

  #canTake({ id, replicas: held }: NodeLoad, replicas: number): boolean {
    const heartbeat = this.#view.heartbeatOf(id);
    if (heartbeat === undefined || this.#cooldowns.isCoolingDown(id)) return false;
    const isBehind = [...held.keys()].some((partition) => !heartbeat.serving.includes(partition));
    return !isBehind && heartbeat.declined.length === 0 && this.#room.fits(heartbeat, replicas);
  }
}
