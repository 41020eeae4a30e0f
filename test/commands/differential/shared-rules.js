const TAG = '{t}';
const MAX_KEY_BYTES = 4096;
const ONLY_KEYS = /^(MGET|DEL|UNLINK|EXISTS|WATCH)$/;
const NO_KEYS = /^(PING|ECHO|SELECT|MULTI|EXEC|DISCARD|UNWATCH|RESET|HELLO|CLIENT|NOSUCH)$/;
const ALL_KEYS = /^(KEYS|SCAN|DBSIZE|FLUSHDB)$/;

function isKey(name, index) {
  if (index === 0 || NO_KEYS.test(name) || name === 'SCAN' || name === 'FLUSHDB') return false;
  return ONLY_KEYS.test(name) || (name.startsWith('MSET') ? index % 2 === 1 : index === 1);
}

/**
 * Keeps one connection's commands within the rules of the shared scope, which Redis lacks: a
 * transaction stays in that scope. A sharded tenant's keys also get one hash tag there, and its
 * transactions hold no command on all keys.
 */
export class SharedRules {
  #isShared = false;
  #isQueueing = false;
  #isSharded;

  constructor(isSharded) {
    this.#isSharded = isSharded;
  }

  adapt(command) {
    const name = command[0].toUpperCase();
    if (name === 'SELECT' && command.length === 2 && /^[01]$/.test(command[1])) {
      this.#isShared = command[1] === '1';
    }
    if (name === 'MULTI' && command.length === 1) this.#isQueueing = true;
    if (name === 'EXEC' || (name === 'DISCARD' && command.length === 1)) this.#isQueueing = false;
    if (name === 'RESET') this.#isShared = this.#isQueueing = false;
    if (!this.#isShared) return command;
    if (this.#isQueueing && name === 'SELECT') return ['PING'];
    if (!this.#isSharded) return command;
    if (this.#isQueueing && ALL_KEYS.test(name)) return ['PING'];
    return command.map((word, index) =>
      isKey(name, index) && !word.startsWith(TAG) ? (TAG + word).slice(0, MAX_KEY_BYTES) : word,
    );
  }
}
