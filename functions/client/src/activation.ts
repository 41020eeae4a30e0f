// What OpenWhisk says of the caller. One process serves many activations, even at the same time.
import { AsyncLocalStorage } from 'node:async_hooks';

export interface Activation {
  /** `/namespace/[package/]action`, which no parameter can change. Missing outside an action. */
  readonly actionName: string | undefined;
  /** The namespace that invoked the action, which may not own it. */
  readonly invoker: string | undefined;
  /** The invoker's key. */
  readonly apiKey: string | undefined;
  /** An `init` parameter arrives as a variable, so the invoker may have chosen either token. */
  readonly tokenVariable: string | undefined;
  readonly tokenParameter: unknown;
}

/** The activation whose handler is running, across its awaits. */
export const runningActivation = new AsyncLocalStorage<Activation>();

/** The runtime overwrites the environment when the next activation starts. */
export function readActivation(tokenParameter?: unknown): Activation {
  const { env } = process;
  const actionName = env.__OW_ACTION_NAME;
  const apiKey = env.__OW_API_KEY;
  const invoker = apiKey === undefined ? undefined : env.__OW_NAMESPACE;
  return { actionName, invoker, apiKey, tokenVariable: env.NEARSTORE_TOKEN, tokenParameter };
}

let withoutAction: Activation | undefined;

/** The activation whose handler is running, or else what the environment says. */
export function currentActivation(): Activation {
  const known = runningActivation.getStore() ?? withoutAction;
  if (known !== undefined) return known;
  const found = readActivation();
  // Reading the environment is slow, so a program that is no action does it once a tick.
  if (found.actionName === undefined && found.apiKey === undefined) {
    withoutAction = found;
    process.nextTick(() => (withoutAction = undefined));
  }
  return found;
}

export function isSameActivation(one: Activation, other: Activation): boolean {
  return (
    one.actionName === other.actionName &&
    one.invoker === other.invoker &&
    one.apiKey === other.apiKey &&
    one.tokenVariable === other.tokenVariable &&
    one.tokenParameter === other.tokenParameter
  );
}
