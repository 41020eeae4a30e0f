import { checkEpochMilliseconds, checkMilliseconds } from './arguments.js';
import { invalidArgument } from './error.js';
import type { Identity } from './identity.js';
import type { Settings } from './options.js';

export const SETTING_NAMES = [
  'scope',
  'class',
  'consistency',
  'traceparent',
  'timeoutMs',
  'deadlineMs',
];
const TRACEPARENT = /^[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}(-[!-~]{0,400})?$/;
const ACTIVATION = /^[\w.-]{1,64}$/;

/** All that the calls of one handle have in common. */
export interface Context extends Readonly<Required<Settings>> {
  readonly identity: Identity;
  /** The id that the sidecar's spans get. Empty outside an action. */
  readonly activation: string;
}

export const DEFAULT_SETTINGS: Omit<Context, 'identity'> = {
  activation: '',
  scope: 'node',
  class: 'auto',
  consistency: 'strong',
  traceparent: '',
  timeoutMs: 10_000,
  deadlineMs: Infinity,
};

function oneOf<Choice extends string>(name: string, value: Choice, choices: Choice[]): Choice {
  if (choices.includes(value)) return value;
  throw invalidArgument(`${name} is one of ${choices.join(', ')}`);
}

/** Trace Context asks that a bad traceparent be ignored, not refused. */
export function traceparentOrNone(value: unknown): string {
  return typeof value === 'string' && TRACEPARENT.test(value) ? value : '';
}

export function activationOrNone(value = ''): string {
  return ACTIVATION.test(value) ? value : '';
}

export function withSettings(base: Context, settings: Settings): Context {
  const { scope = base.scope, class: hint = base.class, consistency = base.consistency } = settings;
  return {
    identity: base.identity,
    activation: base.activation,
    scope: oneOf('scope', scope, ['node', 'shared']),
    class: oneOf('class', hint, ['auto', 'interactive', 'batch']),
    consistency: oneOf('consistency', consistency, ['strong', 'local']),
    traceparent: traceparentOrNone(settings.traceparent ?? base.traceparent),
    timeoutMs: checkMilliseconds('timeoutMs', settings.timeoutMs ?? base.timeoutMs),
    deadlineMs: checkEpochMilliseconds('deadlineMs', settings.deadlineMs ?? base.deadlineMs),
  };
}

/** The same handle, with reads that are never stale. */
export function strongly(context: Context): Context {
  const mayBeStale = context.scope === 'shared' && context.consistency === 'local';
  return mayBeStale ? { ...context, consistency: 'strong' } : context;
}

/** Calls on different tracks share no connection, so that one waiting for Kafka delays no other. */
export function trackOf({ scope, consistency }: Context): 0 | 1 | 2 {
  if (scope === 'node') return 0;
  return consistency === 'strong' ? 1 : 2;
}
