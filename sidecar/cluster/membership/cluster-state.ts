import {
  DRAIN_KEY_PREFIX,
  drainSchema,
  FOUNDING_KEY_PREFIX,
  foundingSchema,
  heartbeatSchema,
  NODE_KEY_PREFIX,
  PLACEMENT_KEY,
  placementSchema,
  type Heartbeat,
  type Placement,
} from '../../bus/cluster-messages.js';
import { parseMessage } from '../../bus/messages.js';
import { conflictBetween } from './admission.js';
import { foundingOf, type Founding } from './founding.js';

export interface Member {
  heartbeat: Heartbeat;
  /** By this node's monotonic clock. */
  heardAtMs: number;
  /** False while all that is known of it was in the topic before this node began to read. */
  isConfirmed: boolean;
}

/** What decides where partitions go, without the figures that change with every request. */
function shapeOf(heartbeat: Heartbeat): string {
  const { run, standing, replicaCount, replicas, declined, absent, unreachable } = heartbeat;
  const states = replicas.map(({ partition, state, epoch }) => [partition, state, epoch]);
  return JSON.stringify([run, standing, replicaCount, states, declined, absent, unreachable]);
}

/**
 * What the state topic says, record by record. A node is a member from its first heartbeat that
 * meets no conflict until its tombstone, so every node has the same members at the same offset.
 */
export class ClusterState {
  founding: Founding | undefined;
  placement: Placement | undefined;
  readonly members = new Map<string, Member>();
  readonly drained = new Set<string>();
  /** Once this node has read up to a record of its own. */
  isCurrent = false;
  /** Rises with every change, be it only of a figure. */
  revision = 0;
  /** An idle node repeats itself, and its heartbeats then need no parsing. */
  readonly #texts = new Map<string, string>();

  heartbeats(): Heartbeat[] {
    return Array.from(this.members.values(), ({ heartbeat }) => heartbeat);
  }

  /** An empty text is a tombstone. Returns whether partitions may have to move. Throws if malformed. */
  take(key: string, text: string, nowMs: number): boolean {
    const isNews = this.#take(key, text, nowMs);
    if (isNews) this.revision += 1;
    return isNews;
  }

  #take(key: string, text: string, nowMs: number): boolean {
    if (key.startsWith(NODE_KEY_PREFIX)) {
      return this.#takeNode(key.slice(NODE_KEY_PREFIX.length), text, nowMs);
    }
    if (key === PLACEMENT_KEY) {
      this.placement = text === '' ? undefined : parseMessage(placementSchema, text);
    } else if (key.startsWith(DRAIN_KEY_PREFIX)) {
      const node = key.slice(DRAIN_KEY_PREFIX.length);
      if (text === '') return this.drained.delete(node);
      parseMessage(drainSchema, text);
      this.drained.add(node);
    } else if (key.startsWith(FOUNDING_KEY_PREFIX) && this.founding === undefined) {
      this.founding = foundingOf(parseMessage(foundingSchema, text));
      for (const heartbeat of this.heartbeats()) {
        if (this.#isForeign(heartbeat)) this.members.delete(heartbeat.node);
      }
    } else {
      return false;
    }
    return true;
  }

  #takeNode(node: string, text: string, nowMs: number): boolean {
    if (text === '') {
      this.#texts.delete(node);
      return this.members.delete(node);
    }
    const known = this.members.get(node);
    const isRepeated = known !== undefined && this.#texts.get(node) === text;
    const heartbeat = isRepeated ? known.heartbeat : parseMessage(heartbeatSchema, text);
    if (heartbeat.node !== node) throw new Error('its key names another node');
    if (this.#isForeign(heartbeat)) return false;
    if (known?.heartbeat.run !== heartbeat.run) {
      if (this.heartbeats().some((member) => conflictBetween(heartbeat, member))) return false;
    }
    this.#texts.set(node, text);
    this.members.set(node, { heartbeat, heardAtMs: nowMs, isConfirmed: this.isCurrent });
    if (!isRepeated) this.revision += 1;
    if (known?.isConfirmed !== this.isCurrent) return true;
    return !isRepeated && shapeOf(known.heartbeat) !== shapeOf(heartbeat);
  }

  #isForeign({ clusterId }: Heartbeat): boolean {
    return this.founding !== undefined && clusterId !== this.founding.clusterId;
  }
}
