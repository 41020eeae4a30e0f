import type { NearstoreError } from '../error.js';
import { aborted } from './limit.js';

export interface Interruptible {
  interrupt(reason: NearstoreError): void;
}

// One listener for each signal, since Node warns of a leak from the eleventh on.
const followers = new WeakMap<AbortSignal, Set<Interruptible>>();

export function followSignal(signal: AbortSignal, work: Interruptible): void {
  const known = followers.get(signal);
  if (known !== undefined) {
    known.add(work);
    return;
  }
  const all = new Set([work]);
  followers.set(signal, all);
  const interruptAll = (): void => {
    for (const each of all) each.interrupt(aborted(signal));
  };
  signal.addEventListener('abort', interruptAll, { once: true });
}

export function leaveSignal(signal: AbortSignal, work: Interruptible): void {
  followers.get(signal)?.delete(work);
}
