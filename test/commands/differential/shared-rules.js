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
 * Keeps one connection's commands within the rules of the shared scope, which Redis lacks: keys get
 * one hash tag there, and a transaction holds no command on all keys.
 */
export class SharedRules {
  #isShared = false;
  #isQueueing = false;

  adapt(command) {
    const name = command[0].toUpperCase();
    if (name === 'SELECT' && command.length === 2 && /^[01]$/.test(command[1])) {
      this.#isShared = command[1] === '1';
    }
    if (name === 'MULTI' && command.length === 1) this.#isQueueing = true;
    if (name === 'EXEC' || (name === 'DISCARD' && command.length === 1)) this.#isQueueing = false;
    if (name === 'RESET') this.#isShared = this.#isQueueing = false;
    if (!this.#isShared) return command;
    if (this.#isQueueing && (ALL_KEYS.test(name) || name === 'SELECT')) return ['PING'];
    return command.map((word, index) =>
      isKey(name, index) && !word.startsWith(TAG) ? (TAG + word).slice(0, MAX_KEY_BYTES) : word,
    );
  }
}
