import type { Readable } from 'node:stream';
import { checkKey, checkOptions } from './arguments.js';
import { SETTING_NAMES, withSettings, type Context, type HandleSettings } from './context.js';
import { BYTES, JSON_TEXT, TEXT, type Format } from './formats.js';
import type { Identity } from './identity.js';
import { deleteMany, getMany } from './operations/batches.js';
import { keys } from './operations/keys.js';
import { compareAndSet, update } from './operations/update.js';
import { wait } from './operations/wait.js';
import { expire, expiry, increment, setMany } from './operations/writes.js';
import type { CallOptions, Key, Settings, WriteOptions } from './options.js';
import type { Reply } from './resp/parser.js';
import { reading, writing, type Request } from './resp/request.js';
import { send } from './resp/send.js';
import { download } from './streams/download.js';
import { upload, type Source } from './streams/upload.js';
import { callLimit, writeLimit } from './time/limit.js';

/** An immutable handle on one scope. It gives values as `Value`, and takes them as `Input`. */
export class Store<Value = string, Input = Value> {
  readonly #settings: HandleSettings;
  readonly #identify: () => Identity;
  readonly #format: Format<Value>;
  #latestContext: Context | undefined;

  constructor(settings: HandleSettings, identify: () => Identity, format: Format<Value>) {
    this.#settings = settings;
    this.#identify = identify;
    this.#format = format;
  }

  /** The same keys, with values as UTF-8 text. */
  get text(): Store {
    return new Store(this.#settings, this.#identify, TEXT);
  }

  /** The same keys, with values as bytes. Leave bytes unchanged until their call has ended. */
  get bytes(): Store<Buffer, Uint8Array> {
    return new Store(this.#settings, this.#identify, BYTES);
  }

  /** The same keys, with values as JSON. To type them, write `store.json as Store<Session>`. */
  get json(): Store<unknown> {
    return new Store(this.#settings, this.#identify, JSON_TEXT);
  }

  /** @example const cache = store.with({ scope: 'node', class: 'batch' }); */
  with(settings: Settings = {}): Store<Value, Input> {
    checkOptions(settings, SETTING_NAMES);
    return new Store(withSettings(this.#settings, settings), this.#identify, this.#format);
  }

  async get(key: Key, options?: CallOptions): Promise<Value | undefined> {
    return this.#decode(await this.#send(reading(['GET', checkKey(key)]), options));
  }

  /** Without `ttlMs`, the key no longer expires. */
  async set(key: Key, value: Input, options?: WriteOptions): Promise<void> {
    const command = ['SET', checkKey(key), this.#format.encode(value), ...expiry(options?.ttlMs)];
    await send(this.#context(), writeLimit(this.#settings, options), writing(command));
  }

  async has(key: Key, options?: CallOptions): Promise<boolean> {
    return (await this.#send(reading(['EXISTS', checkKey(key)]), options)) === 1;
  }

  /** Gives whether the key was there. */
  async delete(key: Key, options?: CallOptions): Promise<boolean> {
    return (await this.#send(writing(['DEL', checkKey(key)]), options)) === 1;
  }

  /** Gives the milliseconds left, `Infinity` for a key that does not expire, or `undefined`. */
  async ttl(key: Key, options?: CallOptions): Promise<number | undefined> {
    const leftMs = Number(await this.#send(reading(['PTTL', checkKey(key)]), options));
    if (leftMs === -2) return undefined;
    return leftMs === -1 ? Infinity : leftMs;
  }

  /** Gives whether the key was there. `Infinity` clears the TTL. */
  async expire(key: Key, ttlMs: number, options?: CallOptions): Promise<boolean> {
    return expire(this.#context(), callLimit(this.#settings, options), checkKey(key), ttlMs);
  }

  /** Writes only over the bytes of `expected`, or with `undefined` only a new key. Keeps the TTL. */
  async compareAndSet(
    key: Key,
    expected: Input | undefined,
    value: Input,
    options?: WriteOptions,
  ): Promise<boolean> {
    const old = expected === undefined ? undefined : this.#format.encode(expected);
    const swap = { key: checkKey(key), expected: old, value: this.#format.encode(value) };
    return compareAndSet(
      this.#context(),
      writeLimit(this.#settings, options),
      swap,
      options?.ttlMs,
    );
  }

  /** Stores what `change` returns, and runs it again if the key changed meanwhile. Keeps the TTL. */
  async update(
    key: Key,
    change: (current: Value | undefined) => Input | Promise<Input>,
    options?: WriteOptions,
  ): Promise<Input> {
    return update(this.#context(), this.#format, checkKey(key), change, options);
  }

  /** Adds atomically, and gives the sum. `ttlMs` applies only if this creates the counter. */
  increment(key: Key, by?: number, options?: WriteOptions): Promise<number>;
  increment(key: Key, by: bigint, options?: WriteOptions): Promise<bigint>;
  async increment(
    key: Key,
    by: number | bigint = 1,
    options?: WriteOptions,
  ): Promise<number | bigint> {
    return increment(this.#context(), key, by, options);
  }

  /** In the shared scope, only keys of one hash tag are read at the same instant. */
  async getMany(keys: Iterable<Key>, options?: CallOptions): Promise<(Value | undefined)[]> {
    const replies = await getMany(this.#context(), keys, options);
    return replies.map((reply) => this.#decode(reply));
  }

  /** Writes all the pairs or none. A sharded tenant's shared keys must have one hash tag. */
  async setMany(pairs: Iterable<readonly [Key, Input]>, options?: WriteOptions): Promise<void> {
    return setMany(this.#context(), this.#format, pairs, options);
  }

  /** Gives how many of the keys were there. In the shared scope, it is atomic for each hash tag. */
  async deleteMany(keys: Iterable<Key>, options?: CallOptions): Promise<number> {
    return deleteMany(this.#context(), keys, options);
  }

  /** Yields the keys with this literal prefix, in no order, and as bytes if the prefix is. */
  keys(prefix?: string, options?: CallOptions): AsyncIterableIterator<string>;
  keys(prefix: Uint8Array, options?: CallOptions): AsyncIterableIterator<Buffer>;
  async *keys(prefix: Key = '', options?: CallOptions): AsyncIterableIterator<Key> {
    yield* keys(this.#context(), prefix, options);
  }

  /** Gives the value as soon as it exists, or `undefined` after `waitMs`. */
  async wait(key: Key, waitMs: number, options?: CallOptions): Promise<Value | undefined> {
    return this.#decode(await wait(this.#context(), checkKey(key), waitMs, options));
  }

  /** Gives the bytes of one version of the value. Read the stream to its end, or destroy it. */
  async readStream(key: Key, options?: CallOptions): Promise<Readable | undefined> {
    return download(this.#context(), key, options);
  }

  /** The value appears only when the whole source has been stored. */
  async writeStream(key: Key, source: Source, options?: WriteOptions): Promise<void> {
    return upload(() => this.#context(), key, source, options);
  }

  /** Who the sidecar takes the caller for, and the rule that chose the class. */
  async whoami(
    options?: CallOptions,
  ): Promise<{ tenant: string; function: string; class: string; reason: string }> {
    const words = (await this.#send(reading(['NEARSTORE', 'WHOAMI']), options)) as Buffer[];
    const [tenant = '', name = '', lane = '', reason = ''] = words.map(String);
    return { tenant, function: name, class: lane, reason };
  }

  /** A call takes this once, as it starts, and so has one identity throughout. */
  #context(): Context {
    const identity = this.#identify();
    if (this.#latestContext?.identity !== identity) {
      this.#latestContext = { ...this.#settings, identity };
    }
    return this.#latestContext;
  }

  #send(request: Request, options: CallOptions | undefined): Promise<Reply> {
    return send(this.#context(), callLimit(this.#settings, options), request);
  }

  #decode(reply: Reply): Value | undefined {
    return reply === null ? undefined : this.#format.decode(reply as Buffer);
  }
}
