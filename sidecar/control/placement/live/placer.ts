import { randomInt } from 'node:crypto';
import type { Logger } from 'pino';
import type { Bus } from '../../../bus/bus.js';
import {
  isCaughtUp,
  PLACEMENT_KEY,
  STATE_VERSION,
  type Placement,
} from '../../../bus/cluster-messages.js';
import { Listener } from '../../../bus/listener.js';
import { SHARED_STATE } from '../../../bus/topics.js';
import { Random } from '../../learning/random.js';
import { sumOf } from '../observation/load.js';
import { PlacementLoop } from '../loop.js';
import { holdersAfter } from '../observation/offer.js';
import {
  FALLBACK_PLACEMENT_POLICY,
  type PlacementPolicyName,
} from '../../../config/placement-policy-names.js';
import {
  openPlacementPolicy,
  type OpenedPlacementPolicy,
  type PlacementChoice,
} from '../open-policy.js';
import { ClusterView } from './cluster-view.js';
import { KeptModel } from './kept-model.js';
import { MoveJournal, type MoveEntry } from './move-journal.js';
import { Planner, type Plan } from './planner.js';
import { Cooldowns } from './cooldowns.js';
import { readStateRecord } from './state-record.js';

/** However many nodes send heartbeats. */
const REVIEW_INTERVAL_MS = 250;
/** A replica that is never built must not stop placement for good. */
const BUILD_TIMEOUT_MS = 300_000;
const COOLDOWN_INTERVALS = 30;

export interface PlacerOptions {
  policy: PlacementChoice;
  /** How long the cluster is measured before each move. */
  intervalMs: number;
  isAdvisory: boolean;
  nowMs?: () => number;
}

export interface PlacementStats {
  policy: PlacementPolicyName;
  /** `standby` hears no nodes to place: there are too few, or another controller has them. */
  state: 'standby' | 'building' | 'measuring';
  nodes: {
    node: string;
    serving: number;
    owned: number;
    readsPerSecond: number;
    readLatencyUs: number;
    isResting: boolean;
  }[];
  /** The newest first. */
  moves: MoveEntry[];
  policyFailures: number;
  malformedMessages: number;
  modelUpdates: number;
}

/**
 * Places the shared scope's owners and replicas. It acts only on a heartbeat, and Kafka gives those to one
 * member of its group, so only one controller places at a time.
 */
export class Placer {
  readonly #bus: Bus;
  readonly #options: PlacerOptions;
  readonly #log: Logger;
  readonly #nowMs: () => number;
  readonly #listener: Listener;
  readonly #model: KeptModel | undefined;
  readonly #loop: PlacementLoop;
  readonly #view: ClusterView;
  readonly #cooldowns: Cooldowns;
  readonly #planner: Planner;
  readonly #journal: MoveJournal;
  /** Until a placement comes back from Kafka. */
  #isPublishing = false;
  #buildingSinceMs: number | undefined;
  #reviewedAtMs = -Infinity;
  #state: PlacementStats['state'] = 'standby';
  #policyFailures = 0;

  /** A model that cannot be used is logged, and the heuristic runs in its place. */
  static async open(bus: Bus, options: PlacerOptions, log: Logger): Promise<Placer> {
    const random = new Random(randomInt(2 ** 31));
    try {
      return new Placer(bus, options, log, await openPlacementPolicy(options.policy, random));
    } catch (error) {
      const policy = { name: FALLBACK_PLACEMENT_POLICY };
      log.error({ reason: (error as Error).message }, `placement falls back to ${policy.name}`);
      return new Placer(
        bus,
        { ...options, policy },
        log,
        await openPlacementPolicy(policy, random),
      );
    }
  }

  private constructor(
    bus: Bus,
    options: PlacerOptions,
    log: Logger,
    opened: OpenedPlacementPolicy,
  ) {
    this.#bus = bus;
    this.#options = options;
    this.#log = log;
    this.#nowMs = options.nowMs ?? (() => performance.now());
    this.#listener = new Listener(bus, log);
    this.#model = opened.model && new KeptModel(bus, opened.policy, opened.model);
    this.#loop = new PlacementLoop(this.#model ?? opened.policy, this.#noteFailure.bind(this));
    this.#view = new ClusterView(this.#nowMs, this.#loop.forgetLastMove.bind(this.#loop));
    const newRests = () => new Cooldowns(COOLDOWN_INTERVALS * options.intervalMs, this.#nowMs);
    const rests = { nodes: newRests(), partitions: newRests() };
    this.#cooldowns = rests.nodes;
    this.#planner = new Planner(this.#loop, this.#view, rests);
    this.#journal = new MoveJournal(log);
  }

  /** Resolves once a sidecar has created the topic, which may be never, or the bus is closed. */
  async start(): Promise<void> {
    await this.#model?.restore(this.#listener);
    const subscription = { topic: SHARED_STATE, group: 'placer' };
    await this.#listener.listen(subscription, readStateRecord, (record) => {
      this.#view.accept(record);
      if (record.kind === 'placement') this.#notePlacement();
      else if (record.kind === 'heartbeat') this.#review();
    });
  }

  stats(): PlacementStats {
    const nodes = this.#view.heartbeats().map((heartbeat) => ({
      node: heartbeat.node,
      serving: heartbeat.replicas.filter(isCaughtUp).length,
      owned: heartbeat.replicas.filter(({ state }) => state === 'owning').length,
      readsPerSecond: sumOf(heartbeat.replicas, (each) => each.requestsPerSecond ?? 0),
      readLatencyUs: heartbeat.readLatencyUs,
      isResting: this.#cooldowns.isCoolingDown(heartbeat.node),
    }));
    return {
      policy: this.#options.policy.name,
      state: nodes.length === 0 ? 'standby' : this.#state,
      nodes,
      moves: this.#journal.entries,
      policyFailures: this.#policyFailures,
      malformedMessages: this.#listener.malformedMessages,
      modelUpdates: this.#model?.updates ?? 0,
    };
  }

  #notePlacement(): void {
    if (!this.#isPublishing) this.#loop.forgetLastMove();
    this.#isPublishing = false;
    this.#view.restartMeasurement();
  }

  #review(): void {
    if (this.#nowMs() - this.#reviewedAtMs < REVIEW_INTERVAL_MS) return;
    this.#reviewedAtMs = this.#nowMs();
    const holders = this.#view.holders();
    if (holders === undefined || this.#waitsForBuilding(holders)) {
      this.#state = holders === undefined ? 'standby' : 'building';
      this.#view.restartMeasurement();
      return;
    }
    this.#state = 'measuring';
    const nodes = this.#view.measurement(holders, this.#options.intervalMs);
    if (nodes === undefined) return;
    this.#view.restartMeasurement();
    const plan = this.#planner.plan(nodes);
    if (plan === undefined) return;
    this.#journal.add(plan, this.#options.isAdvisory);
    if (this.#options.isAdvisory) this.#loop.forgetLastMove();
    else this.#apply(plan, holders);
  }

  #waitsForBuilding(holders: readonly string[][]): boolean {
    if (!this.#isPublishing && this.#view.isServed(holders)) {
      this.#buildingSinceMs = undefined;
      return false;
    }
    this.#buildingSinceMs ??= this.#nowMs();
    if (this.#nowMs() - this.#buildingSinceMs < BUILD_TIMEOUT_MS) return true;
    if (this.#state === 'building') this.#giveUpWaiting();
    this.#loop.forgetLastMove();
    return false;
  }

  #giveUpWaiting(): void {
    this.#log.warn('placement goes on, though replicas are unbuilt');
    // If Kafka has lost it, the sidecars follow the ring, and would seem to be behind for good.
    const { placement } = this.#view;
    if (placement !== undefined && !this.#options.isAdvisory) this.#publish(placement);
  }

  #apply(plan: Plan, holders: readonly string[][]): void {
    const { move, reason } = plan;
    this.#publish({ version: STATE_VERSION, holders: holdersAfter(holders, move), reason });
    this.#planner.noteApplied(plan);
    this.#isPublishing = true;
    this.#buildingSinceMs = this.#nowMs();
    this.#state = 'building';
  }

  #publish(placement: Placement): void {
    this.#bus.publish(SHARED_STATE, { key: PLACEMENT_KEY, value: JSON.stringify(placement) });
  }

  #noteFailure({ message: reason }: Error): void {
    this.#policyFailures += 1;
    const total = this.#policyFailures;
    // Ever more seldom, since a broken model fails in every step.
    if (Number.isInteger(Math.log10(total))) {
      this.#log.error({ reason, total }, 'the placement policy failed; the heuristic stands in');
    }
  }
}
