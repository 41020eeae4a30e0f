import { randomInt } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Bus, BusStatus } from '../../bus/bus.js';
import { Listener } from '../../bus/listener.js';
import { parseMessage, telemetrySchema, type Telemetry } from '../../bus/messages.js';
import { DECISIONS, TELEMETRY, TOPICS } from '../../bus/topics.js';
import { checksumOf } from '../learning/model-file.js';
import { Random } from '../learning/random.js';
import { tracer } from '../../system/tracing/tracer.js';
import { attributesOfDecision } from './decision-attributes.js';
import { HEURISTIC_CONTROL, NodeControl, type ControlSettings } from './node-control.js';
import { openPolicy, type OpenedPolicy, type PolicyChoice } from './open-policy.js';
import { isLearning } from './policies/policy.js';
import { SharedModel } from './shared-model.js';

const MAX_NODES = 20_000;
/** A node that has been silent this long is gone, or another replica's. */
const NODE_LIFETIME_MS = 10_000;

export interface ControllerOptions {
  policy: PolicyChoice;
  exploration: number;
  isAdvisory: boolean;
  /** How often what was learned is stored, and passed to the other replicas. */
  publishIntervalMs: number;
}

export interface ControllerStats {
  policy: string;
  isAdvisory: boolean;
  /** Those that this replica answers. */
  nodes: number;
  /** Those of them that cannot meet all their SLAs. */
  overloadedNodes: string[];
  decisions: number;
  /** Steps in which the heuristic stood in for the policy. */
  policyFailures: number;
  malformedMessages: number;
  modelUpdates: number;
  bus: BusStatus;
}

/** Answers the telemetry on a bus with decisions, and learns from what follows them. */
export class Controller {
  readonly #bus: Bus;
  readonly #log: Logger;
  readonly #listener: Listener;
  readonly #settings: ControlSettings;
  readonly #model: SharedModel | undefined;
  readonly #nodes = new LRUCache<string, NodeControl>({
    max: MAX_NODES,
    ttl: NODE_LIFETIME_MS,
    updateAgeOnGet: true,
  });
  readonly #counts = { decisions: 0, policyFailures: 0 };

  /** A model that cannot be used is logged, and the heuristic runs in its place. */
  static async open(bus: Bus, options: ControllerOptions, log: Logger): Promise<Controller> {
    const random = new Random(randomInt(2 ** 31));
    const opened = await openPolicy(options.policy, random, log).catch((error: unknown) => {
      log.error({ reason: (error as Error).message }, 'falling back to the heuristic');
      return undefined;
    });
    return new Controller(bus, options, log, opened, random);
  }

  private constructor(
    bus: Bus,
    { policy: choice, exploration, isAdvisory, publishIntervalMs }: ControllerOptions,
    log: Logger,
    opened: OpenedPolicy | undefined,
    random: Random,
  ) {
    const { policy = HEURISTIC_CONTROL.policy, model } = opened ?? {};
    const policyName = opened === undefined ? HEURISTIC_CONTROL.policyName : choice.name;
    const onPolicyFailure = this.#notePolicyFailure.bind(this);
    const listener = new Listener(bus, log);
    this.#bus = bus;
    this.#log = log;
    this.#listener = listener;
    this.#settings = { policyName, policy, exploration, isAdvisory, onPolicyFailure };
    if (model !== undefined && isLearning(policy)) {
      // An operator's own model must not give way to what was learned from another.
      const descent = choice.modelFile === undefined ? '' : `-${checksumOf(model).slice(0, 16)}`;
      const key = `pools-${policyName}${descent}`;
      const shared = { bus, listener, log, random, policy, model, key, publishIntervalMs };
      this.#model = new SharedModel(shared);
    }
  }

  /** Resolves once it answers, which takes as long as the bus takes to be there. */
  async start(): Promise<void> {
    await this.#bus.createTopics(TOPICS);
    await this.#model?.restore();
    const read = (text: string) => parseMessage(telemetrySchema, text);
    await Promise.all([
      this.#listener.listen({ topic: TELEMETRY, group: 'controller' }, read, (telemetry) => {
        this.#answer(telemetry);
      }),
      this.#model?.offerToLearn(),
    ]);
  }

  /** Publishes what was learned last. The caller closes the bus afterwards. */
  stop(): void {
    this.#model?.stop();
  }

  stats(): ControllerStats {
    this.#nodes.purgeStale();
    return {
      policy: this.#settings.policyName,
      isAdvisory: this.#settings.isAdvisory,
      nodes: this.#nodes.size,
      overloadedNodes: [...this.#nodes].filter(([, node]) => node.isOverloaded).map(([id]) => id),
      ...this.#counts,
      malformedMessages: this.#listener.malformedMessages,
      modelUpdates: this.#model?.updates ?? 0,
      bus: this.#bus.status(),
    };
  }

  #answer(telemetry: Telemetry): void {
    let node = this.#nodes.get(telemetry.node);
    if (node === undefined) {
      node = new NodeControl(this.#settings);
      this.#nodes.set(telemetry.node, node);
    }
    if (node.hasAnswered(telemetry)) return;
    const span = tracer.follow(telemetry.traceparent, 'decide', 'consumer', {});
    const { decision, transition } = node.answer(telemetry);
    if (span?.isSampled) Object.assign(span.attributes, attributesOfDecision(decision));
    span?.end();
    this.#bus.publish(DECISIONS, { key: telemetry.node, value: JSON.stringify(decision) });
    this.#counts.decisions += 1;
    if (transition !== undefined) this.#model?.offer(transition);
  }

  #notePolicyFailure({ message: reason }: Error): void {
    this.#counts.policyFailures += 1;
    const total = this.#counts.policyFailures;
    // Ever more seldom, since a broken model fails for every node in every step.
    if (Number.isInteger(Math.log10(total))) {
      this.#log.error({ reason, total }, 'the policy failed; the heuristic stands in');
    }
  }
}
