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
const SCOPES = ['node', 'shared'] as const;
const TRACEPARENT = /^[\da-f]{2}-[\da-f]{32}-[\da-f]{16}-[\da-f]{2}(-[!-~]{0,400})?$/;
const ACTIVATION = /^[\w.-]{1,64}$/;

/** All that the calls of one handle have in common. */
export interface HandleSettings extends Readonly<Required<Settings>> {
  /** The id that the sidecar's spans get. Empty outside an action. */
  readonly activation: string;
}

/** How a call is made, and by whom. */
export interface Context extends HandleSettings {
  readonly identity: Identity;
}

export const DEFAULT_SETTINGS: HandleSettings = {
  activation: '',
  scope: 'shared',
  class: 'auto',
  consistency: 'strong',
  traceparent: '',
  timeoutMs: 10_000,
  deadlineMs: Infinity,
};

function oneOf<Choice extends string>(
  name: string,
  value: string,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw invalidArgument(`${name} is one of ${choices.join(', ')}`);
}

/** Trace Context asks that a bad traceparent be ignored, not refused. */
export function traceparentOrNone(value: unknown): string {
  return typeof value === 'string' && TRACEPARENT.test(value) ? value : '';
}

export function activationOrNone(value = ''): string {
  return ACTIVATION.test(value) ? value : '';
}

export function withSettings(base: HandleSettings, settings: Settings): HandleSettings {
  const { scope = base.scope, class: hint = base.class, consistency = base.consistency } = settings;
  return {
    activation: base.activation,
    scope: oneOf('scope', scope, SCOPES),
    class: oneOf('class', hint, ['auto', 'interactive', 'batch']),
    consistency: oneOf('consistency', consistency, ['strong', 'local']),
    traceparent: traceparentOrNone(settings.traceparent ?? base.traceparent),
    timeoutMs: checkMilliseconds('timeoutMs', settings.timeoutMs ?? base.timeoutMs),
    deadlineMs: checkEpochMilliseconds('deadlineMs', settings.deadlineMs ?? base.deadlineMs),
  };
}

/** For a new store, whose scope is the option, or else `NEARSTORE_SCOPE`. */
export function withOptions(base: HandleSettings, options: Settings): HandleSettings {
  const variable = process.env.NEARSTORE_SCOPE;
  if (options.scope !== undefined || !variable) return withSettings(base, options);
  return withSettings(base, { ...options, scope: oneOf('NEARSTORE_SCOPE', variable, SCOPES) });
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
