import type { Logger } from 'pino';
import type { Identity } from '../../../engine/types.js';
import type { DeclaredClass } from '../credentials/declared-class.js';
import { toWallMs } from '../credentials/steady-clock.js';
import { ActionClasses } from './action-classes.js';
import { ApiKeys } from './api-keys.js';
import { RestChannel } from './rest-channel.js';

/** While a look-up is under way, a connection asks for its result no more often than this. */
const MIN_RECHECK_MS = 1000;

/** Identifies callers by their API keys, with the help of OpenWhisk's controller. */
export class OpenWhisk {
  readonly #channels: Record<'newKeys' | 'knownKeys' | 'actions', RestChannel>;
  readonly #keys: ApiKeys;
  readonly #classes: ActionClasses;

  constructor(url: string, log: Logger) {
    const open = (lookUp: string) => new RestChannel(url, log.child({ lookUp }));
    this.#channels = {
      newKeys: open('new API key'),
      knownKeys: open('known API key'),
      actions: open('action'),
    };
    this.#keys = new ApiKeys(this.#channels);
    this.#classes = new ActionClasses(this.#channels.actions);
  }

  /** Rejects with `WRONGPASS` or `TRYAGAIN`. */
  async identify(apiKey: string, functionName: string): Promise<Identity> {
    const key = await this.#keys.verify(apiKey);
    const action = await this.#classes.find(key.namespace, functionName, apiKey);
    const dueAtMs = Math.min(key.recheckAtMs, action.recheckAtMs);
    return {
      tenant: key.namespace,
      function: functionName,
      declaredClass: action.declaredClass,
      recheckAtMs: Math.max(toWallMs(dueAtMs), Date.now() + MIN_RECHECK_MS),
      expiresAtMs: toWallMs(key.expiresAtMs),
    };
  }

  /** A token cannot read metadata, but gets what an API key of its tenant has read. */
  knownClass(tenant: string, functionName: string): DeclaredClass {
    return this.#classes.known(tenant, functionName);
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.#channels).map((channel) => channel.close()));
  }
}
