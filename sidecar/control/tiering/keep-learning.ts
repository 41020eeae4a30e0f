import type { Logger } from 'pino';
import { agentsOf } from '../../engine/tiering/harmonia-layout.js';
import { TRAINER_TIMING, TrainerLink, type TrainerTiming } from './harmonia/link.js';
import type { Learner } from '../../engine/tiering/learner.js';
import { SavedPolicy } from '../learning/saved-policy.js';

const SAVE_INTERVAL_MS = 60_000;

export interface KeepLearningOptions {
  /** The policy's. */
  name: string;
  learner: Learner;
  /** The model file, in a directory that exists. */
  file: string;
  log: Logger;
  timing?: Partial<TrainerTiming & { saveIntervalMs: number }>;
}

export interface Learning {
  /** Saves once more, so the learner must stay usable until it resolves. */
  stop(): Promise<void>;
}

/**
 * Restores what a native policy had learned, saves what it learns, and runs its trainer if it needs
 * one. A damaged file, a full disk or a failed trainer is logged, and stops nothing else.
 *
 * @example
 * const learning = await keepLearning({ name: 'harmonia', learner, file, log });
 * await learning.stop();
 */
export async function keepLearning(options: KeepLearningOptions): Promise<Learning> {
  const { name, learner, file } = options;
  if (learner.parameters().length === 0) return { stop: () => Promise.resolve() };

  const log = options.log.child({ policy: name });
  const timing = { ...TRAINER_TIMING, saveIntervalMs: SAVE_INTERVAL_MS, ...options.timing };
  const saved = new SavedPolicy(name, learner, file, log);
  await saved.restore();
  const timer = setInterval(() => void saved.save(), timing.saveIntervalMs).unref();
  const link = agentsOf(name).length > 0 ? new TrainerLink(name, learner, log, timing) : undefined;
  return {
    async stop() {
      clearInterval(timer);
      await Promise.all([link?.close(), saved.save()]);
    },
  };
}
