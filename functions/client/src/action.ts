import { checkOptions, kindOf } from './arguments.js';
import { OPTION_NAMES } from './connect.js';
import { activationOrNone, DEFAULT_SETTINGS, traceparentOrNone, withSettings } from './context.js';
import { invalidArgument } from './error.js';
import { TEXT } from './formats.js';
import { identityOf } from './identity.js';
import type { Options } from './options.js';
import { Store } from './store.js';

interface RuntimeParams {
  NEARSTORE_TOKEN?: unknown;
  __ow_headers?: { traceparent?: unknown } | null;
}

function storeOfActivation(params: RuntimeParams | null | undefined, options: Options): Store {
  const deadlineMs = Number(process.env.__OW_DEADLINE);
  const activation = {
    ...DEFAULT_SETTINGS,
    identity: identityOf(options, params?.NEARSTORE_TOKEN),
    activation: activationOrNone(process.env.__OW_ACTIVATION_ID),
    traceparent: traceparentOrNone(params?.__ow_headers?.traceparent),
    deadlineMs: deadlineMs > 0 ? deadlineMs : Infinity,
  };
  return new Store(withSettings(activation, options), TEXT);
}

/**
 * Makes an OpenWhisk `main`, which gives each activation a store with that activation's
 * credential, deadline and trace context.
 * @example exports.main = action(async (params, store) => ({ n: await store.increment('n') }));
 */
export function action<Params = Record<string, unknown>, Result = unknown>(
  handler: (params: Params, store: Store) => Result | Promise<Result>,
  options: Options = {},
): (params: Params) => Promise<Result> {
  if (typeof handler !== 'function') {
    throw invalidArgument(`an action's handler is a function; got ${kindOf(handler)}`);
  }
  checkOptions(options, OPTION_NAMES);
  // No await may come before the store is made: the next activation overwrites process.env.
  return async (params) => handler(params, storeOfActivation(params as RuntimeParams, options));
}
