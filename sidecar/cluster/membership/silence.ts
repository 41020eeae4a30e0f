import { SILENCE_LIMIT_MS } from '../../bus/cluster-messages.js';
import type { ClusterState } from './cluster-state.js';

/** After such a gap in its own records, a node cannot tell who else was silent. */
const OWN_GAP_MS = 2500;
/** The further wait of the nodes that stand in for the one whose turn it is. */
const STAND_IN_MS = 2000;

/** Finds the members that have gone silent, by this node's monotonic clock alone. */
export class SilenceWatch {
  #lastLookMs = -Infinity;
  #listeningSinceMs = 0;

  /** Call it when a record of this node's has come back, which shows that it hears the others. */
  look(state: ClusterState, self: string, nowMs: number): string[] {
    if (nowMs - this.#lastLookMs > OWN_GAP_MS) this.#listeningSinceMs = nowMs;
    this.#lastLookMs = nowMs;
    const silenceOf = (node: string) => this.silenceMs(state, node, nowMs);
    const nodes = [...state.members.keys()];
    const silent = nodes.filter((node) => silenceOf(node) > SILENCE_LIMIT_MS);
    if (silent.length === 0) return silent;
    // One tombstone is enough, however many nodes notice.
    const [judge = self] = nodes.filter((node) => silenceOf(node) <= OWN_GAP_MS).sort();
    if (judge === self) return silent;
    return silent.filter((node) => silenceOf(node) > SILENCE_LIMIT_MS + STAND_IN_MS);
  }

  /** As far as this node was listening. */
  silenceMs(state: ClusterState, node: string, nowMs: number): number {
    if (nowMs - this.#lastLookMs > OWN_GAP_MS) return 0;
    return nowMs - Math.max(this.#listeningSinceMs, state.members.get(node)?.heardAtMs ?? 0);
  }
}
