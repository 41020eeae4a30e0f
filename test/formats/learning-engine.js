import path from 'node:path';
import { startLearning } from '../../dist/sidecar/cli/serving/learning.js';
import { startEngine } from '../engine/scratch-engine.js';
import { MiB } from '../harness/bytes.js';
import { scratchDir } from '../harness/scratch.js';
import { recordingLog } from '../harness/telemetry.js';

/** The native policies that keep a file, as the sidecar names it. */
export const LEARNERS = [
  ...['q-table', 'q-table-aggressive', 'q-cache'].map((name) => ['gc', name]),
  ...['fuzzy-td', 'placement-only', 'harmonia'].map((name) => ['tiering', name]),
];

/** An engine with one tier, whose policy restores and saves as in a sidecar. */
export async function startLearner(t, dataDir, kind, name) {
  const policies = { gcPolicy: 'paced', tieringPolicy: 'lru', [`${kind}Policy`]: name };
  const tiers = [{ directory: path.join(scratchDir(t), 'slow'), sizeBytes: 16 * MiB }];
  const storage = { poolSizeBytes: 16 * MiB, media: 'emulated-pmem', tiers };
  const engine = await startEngine(t, { ...policies, ...storage });
  const learner = engine.learner(kind);
  const fresh = learner.parameters();
  const log = recordingLog();
  const stop = startLearning(engine, { ...policies, dataDir, tier: tiers }, log);
  t.teardown(stop);
  return { engine, learner, fresh, log, stop };
}
