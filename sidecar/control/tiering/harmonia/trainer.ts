import { Random } from '../../learning/random.js';
import { AgentTrainer } from './agent-trainer.js';
import { agentsOf, readExperience } from '../../../engine/tiering/harmonia-layout.js';

/**
 * Trains the agents of `harmonia` or `placement-only`. Await `startBackend` first.
 *
 * @example
 * const trainer = new Trainer('harmonia', learner.parameters(), seed);
 * trainer.remember(learner.takeExperience());
 * trainer.train();
 * learner.load(trainer.parameters);
 */
export class Trainer {
  readonly #agents: AgentTrainer[];

  /** Goes on from the policy's parameters, which also tell how many tiers there are. */
  constructor(policyName: string, parameters: Float32Array, seed: number) {
    const agents = agentsOf(policyName);
    if (agents.length === 0) throw new Error(`${policyName} is not one of Harmonia's policies`);
    const random = new Random(seed);
    const length = Math.ceil(parameters.length / agents.length);
    this.#agents = agents.map((settings, index) => {
      const own = parameters.subarray(index * length, (index + 1) * length);
      return new AgentTrainer(settings, own, random.fork());
    });
  }

  get parameters(): Float32Array {
    return Float32Array.from(this.#agents.flatMap((agent) => agent.parameters));
  }

  remember(experience: Float32Array): void {
    for (const each of readExperience(experience)) this.#agents[each.agent]?.remember(each);
  }

  /** A round for each agent that has enough new experience. */
  train(): void {
    for (const agent of this.#agents) agent.train();
  }

  dispose(): void {
    for (const agent of this.#agents) agent.dispose();
  }
}
