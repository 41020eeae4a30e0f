import type { Logger } from 'pino';
import { DRAIN_KEY_PREFIX, STATE_VERSION } from '../../bus/cluster-messages.js';
import { foundingRecord, newClusterId, type Founding } from './founding.js';
import type { Exclusion, Presence } from './presence.js';
import type { Roster } from './roster.js';
import type { StateLog } from './state-log.js';

/** A Kafka that was away may be back empty. Members that waited for it then come first. */
const MEMBERS_FIRST_MS = 3000;

// Tenants read these, so the addresses go to the log alone.
const ELSEWHERE =
  'this node is a member of another cluster than the one that --kafka and ' +
  '--kafka-topic-prefix lead to. Correct them, or stop it and run "nearstore cluster leave"';
const RIVAL =
  "Kafka has lost this node's cluster, and a new node has founded another there. This node keeps " +
  "its replicas. To bring them back, stop the new nodes and delete the shared scope's topics";

const LOGS_WITHOUT_STATE =
  "Kafka has a cluster's logs, but not its state topic. " +
  "Start one of that cluster's members, or delete the shared scope's topics";

export interface FounderParts {
  topic: StateLog;
  presence: Presence;
  /** For a cluster that this node would be the first of. */
  proposal: Omit<Founding, 'clusterId'>;
  pool: {
    /** Undefined in a node that has never been a member. */
    roster: Roster | undefined;
    /** Whether this is the Kafka in which the pool last found its cluster. */
    isKnownAddress: boolean;
    mayJoin(founding: Founding): boolean;
  };
  hasWaitedForKafka: boolean;
  /** Whether any partition's log has ever had a record. */
  hasLogs: () => Promise<boolean>;
  log: Logger;
}

/** Sees to it that the state topic has a founding, and that a member joins no other than its own. */
export class Founder {
  readonly #parts: FounderParts;
  readonly #notBeforeMs: number;

  constructor(parts: FounderParts) {
    this.#parts = parts;
    this.#notBeforeMs = performance.now() + (parts.hasWaitedForKafka ? MEMBERS_FIRST_MS : 0);
  }

  /** Of a current state. */
  async establish(): Promise<Exclusion | undefined> {
    const { topic, pool } = this.#parts;
    const { roster, isKnownAddress } = pool;
    if (topic.state.founding === undefined) {
      if (roster !== undefined && !isKnownAddress) return { code: 'NOCLUSTER', message: ELSEWHERE };
      if (roster !== undefined) await this.#foundAgain(roster);
      else if (await this.#wouldOverwrite())
        return { code: 'TRYAGAIN', message: LOGS_WITHOUT_STATE };
      else await this.#found();
    }
    const { founding } = topic.state;
    if (founding === undefined) {
      return { code: 'TRYAGAIN', message: 'this node waits for the members of its cluster' };
    }
    if (pool.mayJoin(founding)) return undefined;
    return { code: 'NOCLUSTER', message: roster && isKnownAddress ? RIVAL : ELSEWHERE };
  }

  /** A new cluster would take the records of the old one for junk, and trim them. */
  async #wouldOverwrite(): Promise<boolean> {
    const { topic, hasLogs } = this.#parts;
    if (!(await hasLogs())) return false;
    // Another node may have founded the cluster, and written them, in the meantime.
    await topic.probe();
    return topic.state.founding === undefined && topic.state.members.size === 0;
  }

  async #found(): Promise<void> {
    const { topic, proposal } = this.#parts;
    const [member] = topic.state.heartbeats();
    if (topic.state.founding !== undefined) return;
    if (member === undefined && performance.now() < this.#notBeforeMs) return;
    await topic.publish(...foundingRecord(member ?? { clusterId: newClusterId(), ...proposal }));
  }

  async #foundAgain(roster: Roster): Promise<void> {
    const { topic, presence, log } = this.#parts;
    log.warn('Kafka has lost this cluster; it is founded again, and its replicas write it back');
    // First, so that a new node which finds the founding also learns who has the keys.
    await presence.beat(roster);
    for (const node of roster.drained) {
      await topic.publish(DRAIN_KEY_PREFIX + node, { version: STATE_VERSION });
    }
    await topic.publish(...foundingRecord(roster));
  }
}
