// What the trainer and native/policy/tiering/harmonia agree on. It does not load TensorFlow.js.

export const FEATURES = 7;
const HIDDEN_UNITS = 10;
export const ATOMS = 51;
/** The atoms are returns, evenly spaced from minus this to plus this. */
export const MAX_RETURN = 4;
/** The paper's interval between two copies of the weights. */
export const ROUND_REQUESTS = 1000;

export interface AgentSettings {
  discount: number;
  learningRate: number;
  batchSize: number;
}

// Table 2 of the paper.
const PLACEMENT: AgentSettings = { discount: 0.9, learningRate: 1e-3, batchSize: 128 };
const MIGRATION: AgentSettings = { discount: 0.1, learningRate: 1e-2, batchSize: 256 };

/** In the order of their parameters. Empty for a policy that is not one of Harmonia's. */
export function agentsOf(policyName: string): AgentSettings[] {
  if (policyName === 'harmonia') return [PLACEMENT, MIGRATION];
  return policyName === 'placement-only' ? [PLACEMENT] : [];
}

export function widthsFor(tierCount: number): number[] {
  return [FEATURES, HIDDEN_UNITS, ATOMS * tierCount];
}

export interface Experience {
  /** An index into `agentsOf`. */
  agent: number;
  action: number;
  reward: number;
  state: Float32Array;
  nextState: Float32Array;
}

const ROW_LENGTH = 3 + 2 * FEATURES;

/** Reads what `takeExperience` gives, and leaves out any row that is not finite. */
export function readExperience(rows: Float32Array): Experience[] {
  if (rows.length % ROW_LENGTH !== 0) {
    throw new RangeError(
      `experience comes in rows of ${ROW_LENGTH}, but has ${rows.length} numbers`,
    );
  }
  const experiences: Experience[] = [];
  for (let start = 0; start < rows.length; start += ROW_LENGTH) {
    // A copy, since a view would keep all the rows in memory.
    const row = rows.slice(start, start + ROW_LENGTH);
    if (!row.every(Number.isFinite)) continue;
    const [agent = 0, action = 0, reward = 0] = row;
    const state = row.subarray(3, 3 + FEATURES);
    experiences.push({ agent, action, reward, state, nextState: row.subarray(3 + FEATURES) });
  }
  return experiences;
}
