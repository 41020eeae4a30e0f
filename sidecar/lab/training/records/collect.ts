// Watches a live sidecar, and changes nothing in it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Telemetry } from '../../../bus/messages.js';
import { HEURISTIC_CONTROL, NodeControl } from '../../../control/controller/node-control.js';
import { poolsOf, type Transition } from '../../../control/controller/observation/observation.js';
import { hasSla, isActive } from '../../../control/controller/observation/sla.js';
import { areSameSizes, LANES } from '../../../engine/lanes/lanes.js';
import type { Supervision } from '../../../system/terminal/supervision.js';
import { fetchTelemetry } from './admin-client.js';

/** A step lasts a second, and none may be missed. */
const POLL_INTERVAL_MS = 250;
/** Long enough for a restart or a lull. */
const WAIT_LIMIT_MS = 30_000;
const MAX_STEPS_BEFORE_A_CHANGE = 60;

export interface Collection extends Supervision {
  admin: URL;
  steps: number;
  pollIntervalMs?: number;
  /** How long it goes on without a new transition. */
  timeoutMs?: number;
}

function whyNoTransition(telemetry: Telemetry | null): string {
  if (telemetry === null) return 'it reports no telemetry; does it run with --control off?';
  if (!LANES.some((lane) => isActive(telemetry.lanes[lane]))) return 'it is idle; put load on it';
  if (!telemetry.tenants.some(hasSla)) return 'no tenant at work has an SLA; give one an SLA';
  return 'it reports no consecutive steps';
}

async function* watch(collection: Collection): AsyncGenerator<Transition> {
  const {
    admin,
    signal,
    pollIntervalMs = POLL_INTERVAL_MS,
    timeoutMs = WAIT_LIMIT_MS,
  } = collection;
  // Only its pairing of steps is used. Its decisions go nowhere.
  const control = new NodeControl(HEURISTIC_CONTROL);
  let hasAnswered = false;
  let giveUpAtMs = performance.now() + timeoutMs;
  for (;;) {
    let transition: Transition | undefined;
    let trouble: string;
    try {
      const telemetry = await fetchTelemetry(admin, signal);
      hasAnswered = true;
      if (telemetry !== null && !control.hasAnswered(telemetry)) {
        ({ transition } = control.answer(telemetry));
      }
      trouble = whyNoTransition(telemetry);
    } catch (error) {
      // A wrong address is not worth waiting for.
      if (!hasAnswered) throw error;
      trouble = (error as Error).message;
    }
    if (transition !== undefined) {
      yield transition;
      giveUpAtMs = performance.now() + timeoutMs;
    } else if (performance.now() > giveUpAtMs) {
      throw new Error(`no transition in ${timeoutMs / 1000} s: ${trouble}`);
    }
    await sleep(pollIntervalMs, undefined, { signal });
  }
}

/** Yields them as they come, so that the caller has the earlier ones if this throws. */
export async function* collectTransitions(collection: Collection): AsyncGenerator<Transition> {
  const { admin, steps, signal, onProgress } = collection;
  let count = 0;
  let hasChanged = false;
  try {
    onProgress?.('Waiting for an SLA under load', 0);
    for await (const transition of watch(collection)) {
      yield transition;
      count += 1;
      onProgress?.('Collecting transitions', count / steps);
      hasChanged ||= !areSameSizes(poolsOf(transition.history[0]), poolsOf(transition.next));
      if (!hasChanged && count === Math.min(steps, MAX_STEPS_BEFORE_A_CHANGE)) {
        throw new Error(
          `its pools never changed in ${count} steps, which teaches nothing; ` +
            'run it with --pool-policy random',
        );
      }
      if (count === steps) return;
    }
  } catch (cause) {
    signal?.throwIfAborted();
    const reason = (cause as Error).message;
    throw new Error(`cannot collect from the sidecar at ${admin.origin}: ${reason}`, { cause });
  }
}
