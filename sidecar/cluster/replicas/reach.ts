import {
  MAX_TROUBLE_LENGTH,
  MAX_UNREACHABLE,
  type Heartbeat,
  type Unreachable,
} from '../../bus/cluster-messages.js';
import type { NativePeers } from '../../engine/cluster-types.js';
import { circleOf, NEIGHBOURS } from '../assignment/cut-off.js';
import type { ClusterState } from '../membership/cluster-state.js';

/** A node must still be heard this long after its links began to fail, or it may merely be dead. */
const LASTING_MS = 2000;

/** Finds the members whose heartbeats arrive, and whose peer port this node cannot use. */
export class Reach {
  readonly #peers: Pick<NativePeers, 'probePeer' | 'failedPeers'>;
  readonly #self: string;
  /** The run of each neighbour that has been probed. */
  #probed = new Map<string, string>();
  #failing = new Map<string, { run: string; sinceMs: number }>();

  constructor(peers: Pick<NativePeers, 'probePeer' | 'failedPeers'>, self: string) {
    this.#peers = peers;
    this.#self = self;
  }

  /** Each second. It tries each failed link again, and each new or suspect neighbour. */
  review({ members }: ClusterState, nowMs: number): Unreachable[] {
    const live = [...members.values()].filter(({ isConfirmed }) => isConfirmed);
    const circle = circleOf(live.map(({ heartbeat }) => heartbeat));
    const others = [
      ...circle.filter(({ node }) => node > this.#self),
      ...circle.filter(({ node }) => node < this.#self),
    ];
    this.#probeNeighbours(others);

    const reasons = new Map(this.#peers.failedPeers().map(({ node, reason }) => [node, reason]));
    const failed = others.filter(({ node }) => reasons.has(node)).slice(0, MAX_UNREACHABLE);
    this.#failing = new Map(
      failed.map(({ node, run }) => {
        const earlier = this.#failing.get(node);
        return [node, earlier?.run === run ? earlier : { run, sinceMs: nowMs }];
      }),
    );
    return [...this.#failing].flatMap(([node, { sinceMs }]) => {
      this.#peers.probePeer(node);
      if ((members.get(node)?.heardAtMs ?? 0) - sinceMs < LASTING_MS) return [];
      return { node, reason: reasons.get(node)?.slice(0, MAX_TROUBLE_LENGTH) ?? '' };
    });
  }

  #probeNeighbours(others: Heartbeat[]): void {
    const accused = new Set(
      others.flatMap(({ unreachable = [] }) => unreachable.map(({ node }) => node)),
    );
    const neighbours = others.slice(0, NEIGHBOURS);
    for (const { node, run, unreachable } of neighbours) {
      const isSuspect = accused.has(node) || unreachable !== undefined;
      if (isSuspect || this.#probed.get(node) !== run) this.#peers.probePeer(node);
    }
    this.#probed = new Map(neighbours.map(({ node, run }) => [node, run]));
  }
}
