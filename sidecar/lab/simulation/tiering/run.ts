import { setImmediate } from 'node:timers/promises';
import { openOnlineTrainer } from './online-trainer.js';
import { UNTRAINED_HARMONIA } from './contender-names.js';
import { TieringSimulation } from './simulation.js';
import type { TieringScenario, TieringMetrics } from './native-types.js';

const STRETCHES = 100;

export interface Stretch extends TieringMetrics {
  /** When the trace, at its simulated pace, has the stretch's first request. */
  startSeconds: number;
}

export interface TieringRun {
  metrics: TieringMetrics;
  stretches: Stretch[];
}

/** Runs one policy through the scenario, with its trainer if it has one. */
export async function runPolicy(
  scenario: TieringScenario,
  policyName: string,
  seed: number,
  signal?: AbortSignal,
): Promise<TieringRun> {
  const total = scenario.timesNs.length;
  const stretchRequests = Math.ceil(total / STRETCHES);
  const stretches: Stretch[] = [];
  const isUntrained = policyName === UNTRAINED_HARMONIA;
  const simulation = new TieringSimulation(scenario, isUntrained ? 'harmonia' : policyName, seed);
  const trainer = isUntrained ? undefined : await openOnlineTrainer(policyName, seed);
  const roundRequests = trainer?.everyRequests ?? total;
  try {
    for (let done = 0; done < total;) {
      const startSeconds = (scenario.timesNs[done] ?? 0) / 1e9;
      const end = Math.min(done + stretchRequests, total);
      while (done < end) {
        const requests = Math.min(end - done, roundRequests - (done % roundRequests));
        simulation.advance(requests);
        done += requests;
        if (done % roundRequests === 0) trainer?.train(simulation);
      }
      stretches.push({ ...simulation.takeStretch(), startSeconds });
      // Lets a signal in.
      await setImmediate();
      signal?.throwIfAborted();
    }
    return { metrics: simulation.metrics(), stretches };
  } finally {
    trainer?.dispose();
    simulation.close();
  }
}
