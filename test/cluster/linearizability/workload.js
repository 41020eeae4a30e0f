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

const anyKey = ({ keys, random }) => keys.pick(random);

/** What each kind of client does, again and again. `pace` scales its time between requests. */
export const HABITS = {
  resp: { Connection: RespConnection, pace: 1, act: (client) => client.useKey(anyKey(client)) },
  http: { Connection: HttpConnection, pace: 1, act: (client) => client.useKey(anyKey(client)) },
  pipelines: {
    Connection: RespConnection,
    pace: 2,
    act: (client) => client.pipelineOn(anyKey(client)),
  },
  leases: {
    Connection: RespConnection,
    pace: 0.25,
    onlyReads: true,
    act: (client) => client.perform(client.keys.popular, 'get'),
  },
};

/**
 * Until `stop`, every node has a client of each habit for each of `tenants`, which are
 * `{ keys, credential }`.
 */
export class Workload {
  history = new History();
  #options;
  #clients = [];
  #isStopping = false;
  #rushEndMs = 0;

  constructor(t, nodes, options) {
    this.#options = options;
    const { tenants, habits = Object.values(HABITS) } = options;
    this.tenants = tenants;
    for (const node of nodes) {
      for (const tenant of tenants) {
        for (const habit of habits) this.#clients.push(this.#makeClient(node, tenant, habit));
      }
    }
    t.teardown(() => {
      this.#isStopping = true;
      for (const { connection } of this.#clients) connection.close();
    });
    for (const client of this.#clients) this.#run(client);
  }

  get allKeys() {
    return this.tenants.flatMap(({ keys }) => keys.all);
  }

  #makeClient(node, { keys, credential }, habit) {
    const { label, consistency, scope } = this.#options;
    const id = this.#clients.length;
    const connection = new habit.Connection(asCaller(node, credential), consistency, scope);
    const random = seededRandom(`${label} client ${id}`);
    const client = new Client({ id, node, connection, keys, history: this.history, random });
    return Object.assign(client, { habit, onlyReads: habit.onlyReads });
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

  /** Runs `act(client)` for each tenant, on a new connection. Resolves with their results. */
  aside(node, act, habit = HABITS.http) {
    const actFor = async (tenant) => {
      const client = this.#makeClient(node, tenant, habit);
      try {
        return await act(client);
      } finally {
        client.connection.close();
      }
    };
    return Promise.all(this.tenants.map(actFor));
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
    const nodes = new Set(this.#clients.map(({ node }) => node));
    await Promise.all([...nodes].map((node) => this.aside(node, readAll, HABITS.resp)));
  }
}
