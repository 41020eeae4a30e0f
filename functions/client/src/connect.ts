import { checkOptions } from './arguments.js';
import { DEFAULT_SETTINGS, SETTING_NAMES, withSettings } from './context.js';
import { TEXT } from './formats.js';
import { identityOf } from './identity.js';
import type { Options } from './options.js';
import { Store } from './store.js';

export const OPTION_NAMES = ['socketDir', 'credential', 'functionName', ...SETTING_NAMES];

/**
 * A store for code outside an action. It connects on its first call, and needs no closing.
 * @example await connect({ socketDir: '.nearstore/run' }).set('greeting', 'hello');
 */
export function connect(options: Options = {}): Store {
  checkOptions(options, OPTION_NAMES);
  const defaults = { ...DEFAULT_SETTINGS, identity: identityOf(options) };
  return new Store(withSettings(defaults, options), TEXT);
}
