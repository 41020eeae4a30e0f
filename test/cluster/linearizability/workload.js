import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../harness/poll.js';
import { seededRandom } from '../../harness/random.js';
import { HttpConnection, RespConnection } from './connections.js';
import { History } from './history.js';
import { enlarge, Keys, shrink } from './keys.js';

const CONNECTIONS_OF_A_NODE = [RespConnection, RespConnection, HttpConnection];
const MAX_THINKING_MS = 30;
const BACK_OFF_MS = 50;
const RUSH_MS = 200;
/** The reads, and the writes, that each client must complete for `progress`. */
const PROGRESS = 8;

/** Clients on every node, each with one request at a time, until `stop`. */
export class Workload {
  history = new History();
  #maxThinkingMs;
  #clients;
  #valuesMade = 0;
  #isStopping = false;
  #rushEndMs = 0;

  constructor(t, nodes, options) {
    const {
      label,
      consistency,
      scope,
      keys = new Keys(),
      maxThinkingMs = MAX_THINKING_MS,
    } = options;
    this.keys = keys;
    this.#maxThinkingMs = maxThinkingMs;
    this.#clients = nodes
      .flatMap((node) => CONNECTIONS_OF_A_NODE.map((Connection) => ({ node, Connection })))
      .map(({ node, Connection }, id) => ({
        id,
        node,
        connection: new Connection(node, consistency, scope),
        random: seededRandom(`${label} client ${id}`),
        reads: 0,
        writes: 0,
      }));
    t.teardown(() => {
      this.#isStopping = true;
      for (const { connection } of this.#clients) connection.close();
    });
    for (const client of this.#clients) this.#run(client);
  }

  async #run(client) {
    const { random, connection } = client;
    while (!this.#isStopping) {
      const key = this.keys.pick(random);
      const kinds = key.kinds.filter((each) => connection.kinds.includes(each));
      const kind = client.onlyReads ? 'get' : random.pick(kinds);
      const outcome = await this.#perform(client, key, kind);
      if (kind !== 'get') this.keys.countWrite(key, outcome);
      if (outcome === 'done') client[kind === 'get' ? 'reads' : 'writes'] += 1;
      if (outcome !== 'done') await sleep(BACK_OFF_MS);
      else if (performance.now() > this.#rushEndMs)
        await sleep(random.between(0, this.#maxThinkingMs));
    }
    client.hasStopped = true;
  }

  #perform({ id, node, connection }, key, kind) {
    const request = { client: id, node: node.id, key: key.name, kind };
    if (!['get', 'del', 'incr'].includes(kind)) request.value = `${this.#valuesMade++};`;
    // The latest value that any client has seen, so that an ETag is used on other nodes.
    const { value: expected = 'none', etag: expectedTag = '"0"' } = key.seen ?? {};
    if (kind === 'setifeq') Object.assign(request, { expected, expectedTag });
    const onTagged = (value, etag) => (key.seen = { value: shrink(value, key), etag });
    const enlarged = {
      value: enlarge(request.value, key),
      expected: enlarge(request.expected, key),
    };
    return this.history.record(request, async () =>
      shrink(await connection.perform({ ...request, ...enlarged }, onTagged), key),
    );
  }

  /** Resolves in the middle of a burst, so that a fault finds requests on their way. */
  rush() {
    this.#rushEndMs = performance.now() + RUSH_MS;
    return sleep(RUSH_MS / 2);
  }

  /** Reads every key in use at once, on connections of their own. */
  async readAside(node) {
    const client = { id: this.#clients.length, node, connection: new HttpConnection(node) };
    await Promise.all(this.keys.inUse.map((key) => this.#perform(client, key, 'get')));
    client.connection.close();
  }

  /** Waits until every client of these nodes has completed some more reads and writes. */
  async progress(nodes, counts = ['reads', 'writes']) {
    const clients = this.#clients.filter(({ node }) => nodes.includes(node));
    const before = clients.map((client) => ({ ...client }));
    const ids = nodes.map(({ id }) => id).join();
    await eventually(`the clients of ${ids} get on (${this.history.phase})`, () =>
      clients.every((client, index) =>
        counts.every((count) => client[count] >= before[index][count] + PROGRESS),
      ),
    );
  }

  /** A node that is cut off would keep its clients waiting for their writes. */
  stopWriting(node) {
    for (const client of this.#clients) client.onlyReads ||= client.node === node;
  }

  async stop() {
    this.#isStopping = true;
    await eventually('every request is answered', () =>
      this.#clients.every(({ hasStopped }) => hasStopped),
    );
  }

  /** Reads every key that was ever used, on every node, as a part of the history. */
  async readEverything() {
    this.history.phase = 'final reads';
    const readers = this.#clients.filter(({ id }) => id % CONNECTIONS_OF_A_NODE.length === 0);
    const readAll = async (client) => {
      for (const key of this.keys.all) {
        const isRead = async () => (await this.#perform(client, key, 'get')) === 'done';
        await eventually(`${key.name} is read on ${client.node.id}`, isRead);
      }
    };
    await Promise.all(readers.map(readAll));
  }
}
