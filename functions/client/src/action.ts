import { readActivation, runningActivation } from './activation.js';
import { checkOptions, kindOf } from './arguments.js';
import { OPTION_NAMES } from './connect.js';
import {
  activationOrNone,
  DEFAULT_SETTINGS,
  traceparentOrNone,
  withOptions,
  type HandleSettings,
} from './context.js';
import { invalidArgument } from './error.js';
import { TEXT } from './formats.js';
import { fixedIdentityOf, identityOf } from './identity.js';
import type { Options } from './options.js';
import { Store } from './store.js';

interface RuntimeParams {
  NEARSTORE_TOKEN?: unknown;
  __ow_headers?: { traceparent?: unknown } | null;
}

function tokenParameterOf(params: RuntimeParams | null | undefined): unknown {
  // An array takes the place of all the action's parameters, and so empties its token.
  return Array.isArray(params) ? '' : params?.NEARSTORE_TOKEN;
}

/** A handler that returned or logged its parameters would give the token away. */
function withoutToken<Params>(params: Params): Params {
  if ((params as RuntimeParams | null | undefined)?.NEARSTORE_TOKEN === undefined) return params;
  const copy: RuntimeParams = { ...(params as RuntimeParams) };
  delete copy.NEARSTORE_TOKEN;
  return copy as Params;
}

function settingsOfActivation(params: RuntimeParams | null | undefined): HandleSettings {
  const deadlineMs = Number(process.env.__OW_DEADLINE);
  return {
    ...DEFAULT_SETTINGS,
    activation: activationOrNone(process.env.__OW_ACTIVATION_ID),
    traceparent: traceparentOrNone(params?.__ow_headers?.traceparent),
    deadlineMs: deadlineMs > 0 ? deadlineMs : Infinity,
  };
}

/**
 * Makes an OpenWhisk `main`, which gives each activation a store with that activation's
 * credential, deadline and trace context. With another namespace's token, the handler does not run.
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
  return async (params) => {
    const activation = readActivation(tokenParameterOf(params as RuntimeParams));
    const identity = identityOf(fixedIdentityOf(options), activation);
    const settings = withOptions(settingsOfActivation(params as RuntimeParams), options);
    const store = new Store(settings, () => identity, TEXT);
    return runningActivation.run(activation, handler, withoutToken(params), store);
  };
}
