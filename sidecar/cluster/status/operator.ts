import { createHash } from 'node:crypto';
import {
  DRAIN_KEY_PREFIX,
  RECOVERY_KEY,
  STATE_VERSION,
  type Recovery,
} from '../../bus/cluster-messages.js';
import type { Assignment } from '../assignment/assignment.js';
import type { StateLog } from '../membership/state-log.js';
import { planLosses, type Loss } from './losses.js';

/** An operator's orders. They go through the state topic, and so hold on every node. */
export class Operator {
  readonly #topic: StateLog;
  readonly #assignment: Assignment;

  constructor(topic: StateLog, assignment: Assignment) {
    this.#topic = topic;
    this.#assignment = assignment;
  }

  async drain(node: string): Promise<void> {
    const { state } = this.#topic;
    if (!state.drained.has(node)) this.#requireMember(node);
    const canTakeOver = state
      .heartbeats()
      .some((other) => other.node !== node && !state.drained.has(other.node));
    if (!canTakeOver) throw new Error('no other node could take its partitions; add one first');
    await this.#topic.publish(DRAIN_KEY_PREFIX + node, { version: STATE_VERSION });
  }

  async cancelDrain(node: string): Promise<void> {
    if (!this.#topic.state.drained.has(node)) this.#requireMember(node);
    await this.#topic.publish(DRAIN_KEY_PREFIX + node);
  }

  planLosses(keep?: string): { losses: Loss[]; digest: string } {
    if (keep !== undefined) this.#requireMember(keep);
    const losses = planLosses(this.#assignment.census, keep);
    return { losses, digest: createHash('sha256').update(JSON.stringify(losses)).digest('hex') };
  }

  /** Only if they are still the losses that the operator was shown. */
  async acceptLosses(shownDigest: string, keep?: string): Promise<void> {
    const { losses, digest } = this.planLosses(keep);
    if (digest !== shownDigest) {
      throw new Error('the cluster has changed meanwhile, so nothing was done; run this again');
    }
    const choices = losses.map(({ partition, kept }) => {
      return { partition, run: this.#requireMember(kept).run };
    });
    await this.#topic.publish(RECOVERY_KEY, { version: STATE_VERSION, choices } satisfies Recovery);
  }

  #requireMember(node: string) {
    const member = this.#topic.state.members.get(node);
    if (member !== undefined) return member.heartbeat;
    const hint = '"nearstore cluster status" lists the nodes';
    throw new Error(`the cluster has no live node named ${JSON.stringify(node)}; ${hint}`);
  }
}
