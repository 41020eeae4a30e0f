import { isRead } from './history.js';
import { enlarge, shrink } from './keys.js';

const STEP_KINDS = ['get', 'get', 'set', 'getset', 'setnx', 'del'];
const MAX_PIPELINE = 4;
const canBePipelined = (kind) => kind !== 'watchedset';

/** No value is written twice, and no two pipelines have one number. */
let lastNumber = 0;

/** One connection of one tenant on one node, which records all that it does in the history. */
export class Client {
  reads = 0;
  writes = 0;

  constructor({ id, node, connection, keys, history, random }) {
    Object.assign(this, { id, node, connection, keys, history, random });
  }

  /** Makes some request. Like the others here, it resolves with whether all went through. */
  useKey(key) {
    return this.perform(key, this.random.pick(this.#kindsFor(key)));
  }

  /** Sends several requests on one key or group before it reads a reply. */
  async pipelineOn(key) {
    const pipeline = ++lastNumber;
    const kinds = this.#kindsFor(key).filter(canBePipelined);
    const length = key.sizeBytes === undefined ? this.random.between(2, MAX_PIPELINE) : 1;
    const requests = Array.from({ length }, (_, position) =>
      this.perform(key, this.random.pick(kinds), { pipeline, position }),
    );
    return (await Promise.all(requests)).every(Boolean);
  }

  /** Reads the key, or each key of the group. */
  async readWhole(key) {
    const fields = Array.from({ length: key.fields ?? 1 }, (_, field) => field);
    const reads = fields.map((field) => this.perform(key, 'get', { field }));
    return (await Promise.all(reads)).every(Boolean);
  }

  async perform(key, kind, more) {
    const request = { client: this.id, node: this.node.id, key: key.name };
    Object.assign(request, this.#makeStep(key, kind), more);
    const outcome = await this.history.record(request, async (operation) => {
      const reply = await this.connection.perform(asSent(request, key), {
        onTagged: (value, etag) => (key.seen = { value: shrink(value, key), etag }),
        onWatched: (value) => (operation.expected = shrink(value, key) ?? ''),
      });
      return shrink(reply, key);
    });
    this.keys.count(key, outcome);
    if (outcome === 'done') this[isRead(request) ? 'reads' : 'writes'] += 1;
    return outcome === 'done';
  }

  #kindsFor(key) {
    if (this.onlyReads) return ['get'];
    return key.kinds.filter((kind) => this.connection.kinds.includes(kind));
  }

  #makeStep(key, kind) {
    const { random } = this;
    if (kind === 'transaction') {
      const length = random.between(2, key.fields);
      const steps = Array.from({ length }, () => this.#makeStep(key, random.pick(STEP_KINDS)));
      return { kind, steps };
    }
    const step = { kind, ...(key.fields && { field: random.between(0, key.fields - 1) }) };
    if (['get', 'del', 'incr'].includes(kind)) return step;
    Object.assign(step, { value: `${++lastNumber};`, ttlMs: key.ttlMs });
    // The latest value that any client has seen, so that an ETag is used on other nodes.
    const { value: expected = 'none', etag: expectedTag = '"0"' } = key.seen ?? {};
    return kind === 'setifeq' ? { ...step, expected, expectedTag } : step;
  }
}

function asSent(step, key) {
  return {
    ...step,
    name: key.fields === undefined ? key.name : `${key.name}.${step.field}`,
    value: enlarge(step.value, key),
    expected: enlarge(step.expected, key),
    steps: step.steps?.map((each) => asSent(each, key)),
  };
}
