import { setTimeout as sleep } from 'node:timers/promises';
import { digest, KiB, noise } from '../../harness/bytes.js';
import { seededRandom } from '../../harness/random.js';
import { ConnectionClosed, RespClient } from '../../harness/clients/resp-client.js';

const HOT_KEYS = 4;

/**
 * Writes at random to keys of its own, one request at a time, and knows what they must hold.
 * Hot keys take large values, which make garbage. Cold keys are small and rarely written, so GC
 * has to move them, and their deletions have to outlast the values that they hide.
 */
export class ModelledWriter {
  acknowledgedBytes = 0;
  #name;
  #session;
  #random;
  #cold;
  #valueCount = 0;
  /** Key to value; null when absent. */
  #model = new Map();
  /** The changes of the request that was never answered: all or none may have happened. */
  #inDoubt = new Map();

  constructor(name, { database, requestClass, cold = { keys: 150, maxBytes: KiB } }) {
    this.#cold = cold;
    this.#name = name;
    this.#session = [
      ['SELECT', database],
      ['NEARSTORE', 'CLASS', requestClass],
    ];
    this.#random = seededRandom(name);
    for (let i = 0; i < HOT_KEYS + cold.keys; i += 1) this.#model.set(this.#key(i), null);
  }

  get liveKeys() {
    return [...this.#model.keys()].filter((key) => this.#model.get(key) !== null);
  }

  #key(index) {
    return `{${this.#name}}:${index}`;
  }

  #nextEntry() {
    const { between } = this.#random;
    const isHot = between(0, 2) === 0;
    const index = isHot ? between(0, HOT_KEYS - 1) : HOT_KEYS + between(0, this.#cold.keys - 1);
    const sizeBytes = isHot ? between(30 * KiB, 200 * KiB) : between(8, this.#cold.maxBytes);
    this.#valueCount += 1;
    return [this.#key(index), noise(`${this.#name} ${this.#valueCount}`, sizeBytes)];
  }

  #nextRequest() {
    const [key, value] = this.#nextEntry();
    const old = this.#model.get(key);
    const single = (command, result) => ({ commands: [command], changes: [[key, result]] });

    switch (this.#random.pick(['set', 'set', 'append', 'delete', 'expire', 'mset', 'exec'])) {
      case 'append':
        if (old === null) break;
        return single(['APPEND', key, value.slice(0, 8)], old + value.slice(0, 8));
      case 'delete':
        return single(['DEL', key], null);
      case 'expire':
        // A restart takes longer than a millisecond, so the key is gone when it is verified.
        return single(['SET', key, value, 'PX', 1], null);
      case 'mset': {
        const entries = [[key, value], this.#nextEntry(), this.#nextEntry()];
        return { commands: [['MSET', ...entries.flat()]], changes: entries };
      }
      case 'exec': {
        const [[doomed], last] = [this.#nextEntry(), this.#nextEntry()];
        return {
          commands: [['MULTI'], ['SET', key, value], ['DEL', doomed], ['SET', ...last], ['EXEC']],
          changes: [[key, value], [doomed, null], last],
        };
      }
    }
    return single(['SET', key, value], value);
  }

  async #connect(sidecar) {
    const client = await RespClient.open(sidecar.respSocket);
    const login = sidecar.credential === undefined ? [] : [['AUTH', sidecar.credential]];
    await client.pipeline([...login, ...this.#session]);
    return client;
  }

  #acceptChanges() {
    for (const [key, value] of this.#inDoubt) {
      this.#model.set(key, value);
      this.acknowledgedBytes += value?.length ?? 0;
    }
    this.#inDoubt = new Map();
  }

  /** Writes until the sidecar goes away, or until `isOver` says so. */
  async writeUntilKilled(sidecar, { pauseMs, isOver = () => false } = {}) {
    const client = await this.#connect(sidecar);
    try {
      while (!isOver()) {
        const { commands, changes } = this.#nextRequest();
        this.#inDoubt = new Map(changes);
        const refusal = (await client.pipeline(commands)).flat().find((reply) => reply?.error);
        if (refusal) throw new Error(`${commands[0][0]} was refused: ${refusal.error}`);
        this.#acceptChanges();
        if (pauseMs !== undefined) await sleep(pauseMs);
      }
    } catch (error) {
      if (!(error instanceof ConnectionClosed)) throw error;
    } finally {
      client.close();
    }
  }

  /** Asserts that a recovered sidecar holds exactly what the model allows. */
  async verify(t, sidecar) {
    const client = await this.#connect(sidecar);
    const keys = [...this.#model.keys()];
    const values = await client.pipeline(keys.map((key) => ['GET', key]));
    const listed = await client.scanAll('MATCH', `{${this.#name}}:*`, 'COUNT', 1000);
    client.close();

    const stored = new Map(keys.map((key, i) => [key, values[i]]));
    const hasHappened = [...this.#inDoubt].every(([key, value]) => stored.get(key) === value);
    if (hasHappened) this.#acceptChanges();

    const faults = keys
      .filter((key) => stored.get(key) !== this.#model.get(key))
      .map((key) => ({
        key,
        stored: digest(stored.get(key)),
        acknowledged: digest(this.#model.get(key)),
        unanswered: digest(this.#inDoubt.get(key)),
      }));
    this.#inDoubt = new Map();
    t.deepEqual(faults, []);
    t.deepEqual(listed, this.liveKeys.sort());
  }
}
