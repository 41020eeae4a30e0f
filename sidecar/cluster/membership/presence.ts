import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import { NODE_KEY_PREFIX, STATE_VERSION, type Heartbeat } from '../../bus/cluster-messages.js';
import { conflictBetween, FORMATS, type Applicant } from './admission.js';
import type { Member } from './cluster-state.js';
import { foundingOf, type Founding } from './founding.js';
import { Lapses } from './lapses.js';
import type { Roster } from './roster.js';
import { SilenceWatch } from './silence.js';
import type { StateLog } from './state-log.js';

/** A run of this node's id that is silent for so long after its start was killed with its disk. */
const EARLIER_RUN_SILENCE_MS = 2500;

export type News = Pick<
  Heartbeat,
  | 'waitsFor'
  | 'unreachable'
  | 'replicaCount'
  | 'replicas'
  | 'declined'
  | 'absent'
  | 'roomBytes'
  | 'readLatencyUs'
>;

/** Why this node is not a member. It is `TRYAGAIN` if that is likely to pass by itself. */
export interface Exclusion {
  code: 'NOCLUSTER' | 'TRYAGAIN';
  message: string;
}

export interface PresenceParts {
  topic: StateLog;
  node: string;
  address: Heartbeat['address'];
  roster: Roster | undefined;
  describe: () => News;
  log: Logger;
}

/** This node's heartbeats, and its part in noticing the silence of others. */
export class Presence {
  readonly lapses: Lapses;
  isLeaving = false;
  readonly #parts: PresenceParts;
  readonly #self: Applicant;
  readonly #silence = new SilenceWatch();
  #hasBeenMember = false;

  constructor(parts: PresenceParts) {
    const { node, address, roster } = parts;
    const run = randomBytes(12).toString('base64url');
    this.#parts = parts;
    // The pool's lock shows that the run which wrote the roster has ended.
    this.#self = { node, run, replaces: roster?.run, address, formats: FORMATS };
    this.lapses = new Lapses(roster?.lapsesAtMs);
    if (roster?.hasLeft === false) this.lapses.note();
  }

  get run(): string {
    return this.#self.run;
  }

  get isMember(): boolean {
    return this.#parts.topic.state.members.get(this.#self.node)?.heartbeat.run === this.run;
  }

  /** From the state as it is now. A heartbeat that loses a race to another shows in the next call. */
  exclusion(): Exclusion | undefined {
    if (this.isMember) return undefined;
    const members = [...this.#parts.topic.state.members.values()];
    this.#replaceEarlierRun(members.find(({ heartbeat }) => heartbeat.node === this.#self.node));
    const conflicts = members.flatMap(({ heartbeat, isConfirmed }) => {
      const message = conflictBetween(this.#self, heartbeat);
      return message === undefined ? [] : [{ message, isConfirmed }];
    });
    if (conflicts.length === 0) return undefined;
    const { message } = conflicts.find(({ isConfirmed }) => isConfirmed) ?? {};
    if (message !== undefined) return { code: 'NOCLUSTER', message };
    return { code: 'TRYAGAIN', message: 'this node waits to see whether another one still runs' };
  }

  async beat(founding: Founding): Promise<void> {
    const { topic, node, describe } = this.#parts;
    const steadiness = this.lapses.isUnsteady ? 'unsteady' : 'steady';
    const heartbeat: Heartbeat = {
      version: STATE_VERSION,
      ...foundingOf(founding),
      ...this.#self,
      standing: this.isLeaving ? 'leaving' : steadiness,
      ...describe(),
    };
    await topic.publish(NODE_KEY_PREFIX + node, heartbeat);
    this.#hasBeenMember ||= this.isMember;
  }

  /** Just after a record of this node's has come back. A node that waits to join does this too. */
  async removeTheSilent(): Promise<void> {
    const { topic, node: self, log } = this.#parts;
    const silent = this.#silence.look(topic.state, self, performance.now());
    for (const node of silent) {
      log.warn({ node }, 'a node has gone silent; others take over its replicas');
    }
    await Promise.all(silent.map((node) => topic.publish(NODE_KEY_PREFIX + node)));
  }

  /** Tells the others, so that they need not wait for its silence. */
  async leave(): Promise<void> {
    if (this.isMember) await this.#parts.topic.publish(NODE_KEY_PREFIX + this.#self.node);
  }

  #replaceEarlierRun(namesake: Member | undefined): void {
    if (namesake === undefined || namesake.isConfirmed || this.#hasBeenMember) return;
    const { state } = this.#parts.topic;
    const silenceMs = this.#silence.silenceMs(state, this.#self.node, performance.now());
    if (silenceMs > EARLIER_RUN_SILENCE_MS) this.#self.replaces = namesake.heartbeat.run;
  }
}
