import type { Logger } from 'pino';
import {
  HEARTBEAT_INTERVAL_MS,
  NODE_KEY_PREFIX,
  RECOVERY_KEY,
  recoverySchema,
  USAGE_KEY_PREFIX,
} from '../bus/cluster-messages.js';
import { parseMessage } from '../bus/messages.js';
import type { KafkaClient } from '../kafka/client.js';
import { messageOf } from '../system/error-message.js';
import type { SharedTopics } from './kafka/shared-topics.js';
import { Founder, type FounderParts } from './membership/founder.js';
import { Presence, type Exclusion } from './membership/presence.js';
import { untilTurnMs } from './membership/schedule.js';
import { StateLog } from './membership/state-log.js';
import { Usage } from './membership/usage.js';
import { Waiting } from './membership/waiting.js';
import type { MemberPool } from './member-pool.js';
import type { ClusterOptions } from './options.js';
import { Upkeep } from './replicas/upkeep.js';
import { SharedTenants } from './tenants/shared-tenants.js';

/** While partitions move, and between attempts. It is also the least time between heartbeats. */
const HASTE_MS = 50;
const RETRY_MS = 250;
/** A heartbeat that has been out for this long shows that Kafka hangs. */
const OVERDUE_MS = 1500;
/** After Kafka has lost the members, they all need this long to announce themselves again. */
const REGROUPING_MS = 1500;

export interface ParticipationParts
  extends ClusterOptions, Pick<FounderParts, 'proposal' | 'hasWaitedForKafka'> {
  client: KafkaClient;
  topics: SharedTopics;
  pool: MemberPool;
  /** Why clients are not served, apart from what this class finds. */
  waitsFor: () => string | undefined;
  onChange: () => void;
}

/** This node's round of heartbeats, and what follows from the state that they bring back. */
export class Participation {
  readonly topic: StateLog;
  readonly usage = new Usage();
  /** Why it is not a member, if it knows. */
  exclusion: Exclusion | undefined;
  /** Whether its partitions have begun to follow their logs. */
  hasStarted = false;
  readonly #parts: ParticipationParts;
  readonly #log: Logger;
  readonly #presence: Presence;
  readonly #founder: Founder;
  readonly #upkeep: Upkeep;
  readonly #changes = new Waiting();
  readonly #running: Promise<void>;
  #isUrgent = false;
  #isStopped = false;
  #isAdmitted = false;
  #failure: string | undefined;
  #roundSinceMs: number | undefined;
  #regroupedAtMs = 0;
  #nextStepMs = 0;

  constructor(parts: ParticipationParts) {
    const { client, topics, pool, node, address, log } = parts;
    const listeners = {
      onRecord: this.#onRecord.bind(this),
      onChange: this.#review.bind(this),
      onLoss: this.#onLoss.bind(this),
    };
    const topic = new StateLog(client, topics.names.state, listeners, log);
    const describe = () => this.#describe();
    const presence = new Presence({ topic, node, address, roster: pool.roster, describe, log });
    const hasLogs = () => this.#hasLogs();
    const tenants = new SharedTenants({ ...parts, usage: this.usage });
    this.#parts = parts;
    this.#log = log;
    this.topic = topic;
    this.#presence = presence;
    this.#founder = new Founder({ ...parts, topic, presence, hasLogs });
    this.#upkeep = new Upkeep({ ...parts, topic, usage: this.usage, tenants });
    this.#running = this.#run();
  }

  /** Why Kafka is out of reach, if it is. */
  get trouble(): string | undefined {
    const isOverdue = performance.now() - (this.#roundSinceMs ?? Infinity) > OVERDUE_MS;
    return this.#failure ?? (isOverdue ? 'it does not answer' : undefined);
  }

  get isConnected(): boolean {
    return this.#isAdmitted && this.#presence.isMember && this.trouble === undefined;
  }

  /** Every partition is where it should be, and this node has nothing new to tell. */
  get isSettled(): boolean {
    const { replicas } = this.#parts.pool;
    if (!this.isConnected || !this.hasStarted || !replicas?.assignment.isSettled) return false;
    return performance.now() >= this.#regroupedAtMs && !replicas.hasNews();
  }

  hurry(): void {
    this.#isUrgent = true;
    this.#changes.notify();
  }

  /** The others take its partitions over. Resolves once they have, or cannot, or the time is up. */
  async handOver(timeoutMs: number): Promise<void> {
    const { node, pool } = this.#parts;
    this.#presence.isLeaving = true;
    this.hurry();
    await this.#changes.until(() => {
      const others = this.topic.state.heartbeats().filter((member) => member.node !== node);
      if (!this.isConnected || others.every(({ standing }) => standing === 'leaving')) return true;
      return !pool.replicas?.assignment.census.some(({ owner }) => owner?.node === node);
    }, timeoutMs);
  }

  /** Once the partitions have stopped. */
  async leave(): Promise<void> {
    const isConnected = this.isConnected;
    this.#isStopped = true;
    this.hurry();
    if (isConnected) {
      await this.#running;
      await this.#presence.leave().catch(() => undefined);
    }
    this.topic.close();
    await this.#parts.pool.noteLeft();
  }

  /** Once Kafka's client is closed, which ends every wait for it. */
  async finish(): Promise<void> {
    await this.#running;
    await this.#upkeep.finish();
  }

  async #run(): Promise<void> {
    while (!this.#isStopped) {
      this.#isUrgent = false;
      const [startedAtMs, startedAtWallMs] = [performance.now(), Date.now()];
      try {
        await this.#round();
        this.#failure = undefined;
      } catch (error) {
        this.#failure = messageOf(error);
      }
      this.#roundSinceMs = undefined;
      this.#parts.onChange();
      this.#changes.notify();
      const isPassing = this.#failure !== undefined || this.exclusion?.code === 'TRYAGAIN';
      const members = [...this.topic.state.members.keys()];
      const turnMs = untilTurnMs(members, this.#parts.node, startedAtWallMs, HASTE_MS);
      await this.#rest(startedAtMs + (isPassing ? RETRY_MS : turnMs));
    }
  }

  async #round(): Promise<void> {
    const { pool, topics, engine } = this.#parts;
    for (const { message, ...facts } of engine.replicas.takePeerTroubles()) {
      this.#log.warn(facts, message);
    }
    this.#roundSinceMs = performance.now();
    if (!this.topic.state.isCurrent || this.exclusion !== undefined) await this.topic.probe();
    const { state } = this.topic;
    if (!state.isCurrent) return;
    if (state.founding === undefined && pool.roster !== undefined) this.#onLoss();
    const objection = await this.#founder.establish();
    const { founding } = state;
    if (state !== this.topic.state) return;
    this.#exclude(objection ?? this.#presence.exclusion());
    if (objection !== undefined || founding === undefined) return;

    if (this.exclusion === undefined) {
      if (!this.#isAdmitted) {
        await topics.requirePartitions(founding.partitions);
        await pool.enter(founding, this.#presence);
      }
      await this.#presence.beat(founding);
      if (this.#presence.isMember && this.topic.state.isCurrent) this.#serve();
      else this.hurry();
    }
    await this.#presence.removeTheSilent();
  }

  async #hasLogs(): Promise<boolean> {
    const { client, topics } = this.#parts;
    const bounds = Array.from({ length: topics.partitions }, (_, partition) =>
      client.bounds({ topic: topics.names.effects, partition }),
    );
    return (await Promise.all(bounds)).some(({ end }) => end > 0);
  }

  #exclude(exclusion: Exclusion | undefined): void {
    if (exclusion?.code === 'NOCLUSTER' && exclusion.message !== this.exclusion?.message) {
      const last = this.#parts.pool.lastAddress;
      this.#log.error({ last }, `the shared scope is refused: ${exclusion.message}`);
    }
    this.exclusion = exclusion;
    if (exclusion !== undefined) this.#setAdmitted(false);
  }

  /** A node that may be in the wrong cluster, or be its own twin, must not touch the logs. */
  #setAdmitted(isAdmitted: boolean): void {
    if (isAdmitted === this.#isAdmitted) return;
    this.#isAdmitted = isAdmitted;
    if (this.hasStarted) this.#parts.engine.replicas.pausePartitions(!isAdmitted);
    if (isAdmitted) this.#log.info(this.topic.state.founding, 'joined the cluster');
  }

  #serve(): void {
    const { engine, client, topics, pool, waitsFor } = this.#parts;
    const { effects, checkpoints } = topics.names;
    if (this.#isStopped || pool.replicas === undefined) return;
    this.#setAdmitted(true);
    this.#review();
    if (!this.hasStarted)
      engine.replicas.startPartitions(client.native.logService(effects, checkpoints));
    this.hasStarted = true;
    if (performance.now() < this.#nextStepMs || this.#presence.isLeaving) return;
    this.#nextStepMs = performance.now() + HEARTBEAT_INTERVAL_MS - HASTE_MS;
    this.#upkeep.step(pool.replicas, waitsFor() === undefined);
  }

  #review(): void {
    const { pool } = this.#parts;
    const { state } = this.topic;
    if (!this.#isAdmitted || !this.#presence.isMember || this.#isStopped) return;
    if (performance.now() < this.#regroupedAtMs) return;
    if (!pool.replicas?.assignment.isDue(state, performance.now())) return;
    pool.replicas.follow(state);
    void pool.remember(this.#presence, [...state.drained]);
    this.#changes.notify();
  }

  /** The core has no call back, so its news is looked for while partitions move. */
  async #rest(untilMs: number): Promise<void> {
    const replicas = () => (this.hasStarted ? this.#parts.pool.replicas : undefined);
    const isMoving = () => this.#isAdmitted && replicas()?.assignment.isSettled === false;
    const leftMs = () => untilMs - performance.now();
    do {
      await this.#changes.until(() => this.#isUrgent || isMoving(), leftMs());
      if (leftMs() < HASTE_MS) return;
      await this.#changes.until(() => this.#isStopped, HASTE_MS);
    } while (!this.#isUrgent && replicas()?.hasNews() === false);
  }

  #describe() {
    const { pool, replicaCount, waitsFor } = this.#parts;
    if (pool.replicas === undefined) throw new Error('the partitions are not open');
    return { waitsFor: waitsFor(), replicaCount, ...pool.replicas.describe(this.topic.state) };
  }

  #onRecord(key: string, text: string): void {
    const { node, engine } = this.#parts;
    if (key.startsWith(USAGE_KEY_PREFIX)) this.usage.take(key, text);
    // What was in the topic before is no order to this run.
    if (!this.#isAdmitted || this.#isStopped) return;
    if (key === NODE_KEY_PREFIX + node && text === '') {
      this.#presence.lapses.note();
      this.hurry();
    }
    if (key !== RECOVERY_KEY) return;
    for (const { partition, run } of parseMessage(recoverySchema, text).choices) {
      if (run !== this.#presence.run) continue;
      this.#log.warn({ partition }, "an operator has made this replica the partition's history");
      engine.replicas.acceptLoss(partition);
    }
  }

  #onLoss(): void {
    this.#setAdmitted(false);
    this.usage.noteLoss();
    if (this.#parts.pool.roster) this.#regroupedAtMs = performance.now() + REGROUPING_MS;
    this.#isUrgent = this.exclusion === undefined;
  }
}
