import { currentActivation, isSameActivation, type Activation } from './activation.js';
import { checkOptions, textOrNone } from './arguments.js';
import { DEFAULT_SETTINGS, SETTING_NAMES, withOptions } from './context.js';
import { TEXT } from './formats.js';
import { fixedIdentityOf, identityOf, type FixedIdentity, type Identity } from './identity.js';
import type { Options } from './options.js';
import { Store } from './store.js';

export const OPTION_NAMES = ['socketDir', 'credential', 'functionName', ...SETTING_NAMES];

/** A store that is made as a module loads has no credential yet, and outlives each activation. */
function followActivations(fixed: FixedIdentity): () => Identity {
  // A program may make stores for several tenants, by changing the variable in between.
  const ownToken = textOrNone('NEARSTORE_TOKEN', process.env.NEARSTORE_TOKEN);
  let latest: { activation: Activation; identity: Identity } | undefined;
  return () => {
    const activation = currentActivation();
    if (latest === undefined || !isSameActivation(latest.activation, activation)) {
      const tokenVariable = ownToken ?? activation.tokenVariable;
      latest = { activation, identity: identityOf(fixed, { ...activation, tokenVariable }) };
    }
    return latest.identity;
  };
}

/**
 * A store that needs no activation. It connects on its first call, and needs no closing. In an
 * action, each call has the credential and the function's name of the activation that makes it.
 * @example await connect({ socketDir: '.nearstore/run' }).set('greeting', 'hello');
 */
export function connect(options: Options = {}): Store {
  checkOptions(options, OPTION_NAMES);
  const identify = followActivations(fixedIdentityOf(options));
  return new Store(withOptions(DEFAULT_SETTINGS, options), identify, TEXT);
}
