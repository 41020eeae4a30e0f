import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../harness/poll.js';
import { seededRandom } from '../../harness/random.js';
import { asCaller } from '../../harness/tokens.js';
import { Client } from './client.js';
import { HttpConnection, RespConnection } from './connections.js';
import { History } from './history.js';

const BACK_OFF_MS = 50;
const RUSH_MS = 200;
/** The reads, and the writes, that each client must complete for `progress`. */
const PROGRESS = 3;
/** The batch lane has ways of its own: it gathers its sends, and keeps an owner's hot replies. */
const BOTH_LANES = ['interactive', 'batch'];

const anyKey = ({ keys, random }) => keys.pick(random);

/** What each kind of client does, again and again. `pace` scales its time between requests. */
export const HABITS = {
  resp: { Connection: RespConnection, pace: 1, act: (client) => client.useKey(anyKey(client)) },
  http: { Connection: HttpConnection, pace: 1, act: (client) => client.useKey(anyKey(client)) },
  pipelines: {
    Connection: RespConnection,
    pace: 2,
    lanes: BOTH_LANES,
    act: (client) => client.pipelineOn(anyKey(client)),
  },
  leases: {
    Connection: RespConnection,
    pace: 0.25,
    lanes: BOTH_LANES,
    onlyReads: true,
    act: (client) =>
      client.random.between(0, 3) === 0
        ? client.pipelineOn(client.keys.popular)
        : client.perform(client.keys.popular, 'get'),
  },
};

/**
 * Until `stop`, every node has a client of each habit for each of `tenants`, which are
 * `{ keys, credential }`.
 */
export class Workload {
  history = new History();
  #owner;
  #options;
  #clients = [];
  #isStopping = false;
  #rushEndMs = 0;

  constructor(t, nodes, options) {
    this.#owner = t;
    this.#options = options;
    const { tenants, habits = Object.values(HABITS) } = options;
    for (const node of nodes) {
      for (const tenant of tenants) {
        for (const habit of habits) this.#clients.push(this.newClient(node, tenant, habit));
      }
    }
    t.teardown(() => (this.#isStopping = true));
    for (const client of this.#clients) this.#run(client);
  }

  get allKeys() {
    return this.#options.tenants.flatMap(({ keys }) => keys.all);
  }

  async #run(client) {
    const { habit, random } = client;
    while (!this.#isStopping) {
      if (!(await habit.act(client))) await sleep(BACK_OFF_MS);
      else if (performance.now() > this.#rushEndMs)
        await sleep(random.between(0, this.#options.maxThinkingMs) * habit.pace);
    }
    client.hasStopped = true;
  }

  /** Resolves in the middle of a burst, so that a fault finds requests on their way. */
  rush() {
    this.#rushEndMs = performance.now() + RUSH_MS;
    return sleep(RUSH_MS / 2);
  }

  /** A client that does only what the caller asks. */
  newClient(node, tenant = this.#options.tenants[0], habit = HABITS.resp) {
    const { label, consistency, scope } = this.#options;
    const id = this.#clients.length;
    const random = seededRandom(`${label} client ${id}`);
    const lane = habit.lanes && random.pick(habit.lanes);
    const caller = asCaller(node, tenant.credential);
    const connection = new habit.Connection(caller, consistency, scope, lane);
    this.#owner.teardown(() => connection.close());
    const client = new Client({
      id,
      node,
      connection,
      keys: tenant.keys,
      history: this.history,
      random,
    });
    return Object.assign(client, { habit, onlyReads: habit.onlyReads });
  }

  /** Reads every key in use at once, on connections of their own. */
  readAside(node) {
    const clients = this.#options.tenants.map((each) => this.newClient(node, each, HABITS.http));
    return Promise.all(
      clients.flatMap((client) => client.keys.inUse.map((key) => client.readWhole(key))),
    );
  }

  /** Waits until every client of these nodes has completed some more reads and writes. */
  async progress(nodes) {
    const clients = this.#clients.filter(({ node }) => nodes.includes(node));
    const before = clients.map(({ reads, writes }) => ({ reads, writes }));
    const ids = nodes.map(({ id }) => id).join();
    await eventually(`the clients of ${ids} get on (${this.history.phase})`, () =>
      clients.every(
        ({ reads, writes, onlyReads }, index) =>
          reads >= before[index].reads + PROGRESS &&
          (onlyReads || writes >= before[index].writes + PROGRESS),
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
    const readAll = async (client) => {
      for (const key of client.keys.all) {
        await eventually(`${key.name} is read on ${client.node.id}`, () => client.readWhole(key));
      }
    };
    const nodes = [...new Set(this.#clients.map(({ node }) => node))];
    const { tenants } = this.#options;
    await Promise.all(
      nodes.flatMap((node) => tenants.map((each) => readAll(this.newClient(node, each)))),
    );
  }
}
