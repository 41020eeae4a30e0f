import { cutOffNodes } from '../../../cluster/assignment/cut-off.js';
import type { Move, NodeLoad } from '../observation/load.js';
import type { PlacementLoop } from '../loop.js';
import { replicasPerMove, type MoveLimits } from '../observation/offer.js';
import { Attraction } from './attraction.js';
import type { ClusterView } from './cluster-view.js';
import { evenOut, OWNERS, REPLICAS } from './even-out.js';
import type { Cooldowns } from './cooldowns.js';

const LEAST_READS_PER_SECOND = 5;
const LEAST_LATENCY_RATIO = 1.5;
/** Less is noise, and would not repay the network hop of a reader whose replica has left. */
const LEAST_LATENCY_GAP_US = 250;
/** A node needs room for its replicas to grow. */
const ROOM_FACTOR = 2;

export interface Plan {
  kind: 'relief' | 'traffic' | 'share';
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

function trafficPlan(move: Move): Plan {
  const load = `${Math.round(move.readsPerSecond)} requests a second`;
  return { kind: 'traffic', move, reason: `most of its ${load} come from the destination` };
}

function sharePlan(move: Move): Plan {
  const counts = ({ replicas, owned }: NodeLoad) =>
    `holds ${replicas.size} and owns ${owned?.size ?? 0}`;
  const reason = `the source ${counts(move.from)} partitions; the destination ${counts(move.to)}`;
  return { kind: 'share', move, reason };
}

/** Runs the loop within the limits that a live cluster needs, whatever the policy. */
export class Planner {
  readonly #loop: PlacementLoop;
  readonly #view: ClusterView;
  readonly #nodeRests: Cooldowns;
  readonly #partitionRests: Cooldowns;
  readonly #attraction = new Attraction();

  constructor(
    loop: PlacementLoop,
    view: ClusterView,
    rests: Record<'nodes' | 'partitions', Cooldowns>,
  ) {
    this.#loop = loop;
    this.#view = view;
    this.#nodeRests = rests.nodes;
    this.#partitionRests = rests.partitions;
  }

  plan(nodes: readonly NodeLoad[]): Plan | undefined {
    const forRelief = this.#limits(
      nodes,
      (from, to) => from.readsPerSecond >= LEAST_READS_PER_SECOND && isReallySlower(from, to),
    );
    const harmless = this.#limits(nodes, (from, to) => !isReallySlower(to, from));
    const unhurried: MoveLimits = {
      ...harmless,
      allowsReplica: (partition, from, to) =>
        !this.#partitionRests.isCoolingDown(String(partition)) &&
        harmless.allowsReplica(partition, from, to),
    };
    const relief = this.#loop.step(nodes, forRelief);
    const attracted = this.#attraction.step(nodes, unhurried);
    if (relief !== undefined) return reliefPlan(relief);
    if (attracted !== undefined) return trafficPlan(attracted);
    // Until the first placement, the ring gives each node its share.
    if (this.#view.placement === undefined) return undefined;
    const share = evenOut(nodes, REPLICAS, unhurried) ?? evenOut(nodes, OWNERS, unhurried);
    return share && sharePlan(share);
  }

  noteApplied({ kind, move }: Plan): void {
    if (kind === 'relief') this.#nodeRests.begin(move.from.id);
    if (kind === 'traffic') this.#partitionRests.begin(String(move.partitions[0]));
  }

  #limits(
    nodes: readonly NodeLoad[],
    isWorthIt: (from: NodeLoad, to: NodeLoad) => boolean,
  ): MoveLimits {
    const replicas = replicasPerMove(nodes);
    const cutOff = cutOffNodes(this.#view.heartbeats());
    const takers = new Set(nodes.filter((node) => !cutOff.has(node.id) && this.#canTake(node)));
    return {
      allowsPair: (from, to) => takers.has(to) && isWorthIt(from, to),
      allowsReplica: (partition, from, to) => {
        const bytes = this.#view.replicaOf(from.id, partition)?.bytes;
        if (bytes === undefined) return false;
        if (to.replicas.has(partition)) return true;
        const { roomBytes = 0, declined = [] } = this.#view.heartbeatOf(to.id) ?? {};
        return !declined.includes(partition) && roomBytes >= ROOM_FACTOR * replicas * bytes;
      },
    };
  }

  #canTake({ id, replicas: held }: NodeLoad): boolean {
    if (this.#view.heartbeatOf(id)?.standing !== 'steady' || this.#view.drained.has(id))
      return false;
    const isBehind = [...held.keys()].some((partition) => !this.#view.replicaOf(id, partition));
    return !isBehind && !this.#nodeRests.isCoolingDown(id);
  }
}
