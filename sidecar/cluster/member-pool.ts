import { isDeepStrictEqual } from 'node:util';
import { STATE_VERSION } from '../bus/cluster-messages.js';
import { messageOf } from '../system/error-message.js';
import { foundingOf, type Founding } from './membership/founding.js';
import type { Presence } from './membership/presence.js';
import { readRoster, RosterKeeper, type Roster } from './membership/roster.js';
import type { ClusterOptions } from './options.js';
import {
  clusterIdOf,
  readMembership,
  writeMembership,
  type ClusterAddress,
} from './orphans/membership-record.js';
import { LocalReplicas } from './replicas/local-replicas.js';

/** This node's pool as a part of a cluster: which one it belongs to, and what it remembers of it. */
export class MemberPool {
  /** Undefined until the node has been a member. */
  roster: Roster | undefined;
  /** Undefined until the cluster's id and its number of partitions are known. */
  replicas: LocalReplicas | undefined;
  /** Where it last found its cluster. */
  lastAddress: ClusterAddress | undefined;
  readonly #options: ClusterOptions;
  readonly #keeper: RosterKeeper;

  constructor(options: ClusterOptions) {
    this.#options = options;
    this.#keeper = new RosterKeeper(options.engine.replicas, options.log);
  }

  get isKnownAddress(): boolean {
    const { brokers, topicPrefix } = this.#options.kafka;
    const last = this.lastAddress;
    return last?.topicPrefix === topicPrefix && last.brokers.some((one) => brokers.includes(one));
  }

  /** Once the store has recovered. */
  async load(): Promise<void> {
    const { engine, log } = this.#options;
    const store = engine.replicas;
    const record = readMembership(store);
    const { address, departure } = record;
    if (departure?.isFinished === false) {
      // Some of the replicas' notes may be gone, and their keys not.
      await store.switchCluster(store.clusterId());
      await writeMembership(store, { ...record, departure: { ...departure, isFinished: true } });
      log.warn(
        { file: departure.file },
        '"nearstore cluster leave" was interrupted; this node builds its replicas again',
      );
    }
    this.lastAddress = address;
    this.roster = readRoster(store);
  }

  openReplicas({ partitions }: Founding): void {
    const { engine, node, log } = this.#options;
    this.replicas ??= new LocalReplicas(engine.replicas, node, partitions, this.roster, log);
  }

  /** A pool without a roster may be new, or a member of the first release's cluster. */
  mayJoin({ clusterId, predecessor }: Founding): boolean {
    if (this.roster !== undefined) return this.roster.clusterId === clusterId;
    return [undefined, clusterId, predecessor].includes(clusterIdOf(this.#options.engine.replicas));
  }

  /** The pool knows the run before the topic does, so that the next run may replace it at once. */
  async enter(founding: Founding, { run, lapses }: Presence): Promise<void> {
    const store = this.#options.engine.replicas;
    if (store.clusterId().toString('hex') !== founding.clusterId) {
      await store.switchCluster(Buffer.from(founding.clusterId, 'hex'));
    }
    await this.#noteAddress();
    this.openReplicas(founding);
    const { holders = [], addresses = [], drained = [] } = this.roster ?? {};
    const own = { run, hasLeft: false, lapsesAtMs: lapses.timesMs };
    const cluster = { ...foundingOf(founding), holders, addresses, drained };
    await this.#keep({ version: STATE_VERSION, ...cluster, ...own });
  }

  async remember({ lapses }: Presence, drained: string[]): Promise<void> {
    if (this.roster === undefined || this.replicas === undefined) return;
    const holders = this.replicas.assignment.keepers;
    const named = new Set(holders.flat());
    const addresses = [...this.replicas.addresses].filter(([node]) => named.has(node));
    await this.#keep({ ...this.roster, lapsesAtMs: lapses.timesMs, holders, addresses, drained });
  }

  async noteLeft(): Promise<void> {
    if (this.roster !== undefined) await this.#keep({ ...this.roster, hasLeft: true });
  }

  /** Never rejects, since the older record errs on the safe side. */
  async #noteAddress(): Promise<void> {
    const { engine, kafka, log } = this.#options;
    const address = { brokers: kafka.brokers, topicPrefix: kafka.topicPrefix };
    if (isDeepStrictEqual(this.lastAddress, address)) return;
    this.lastAddress = address;
    const record = { ...readMembership(engine.replicas), address };
    await writeMembership(engine.replicas, record).catch((error: unknown) => {
      log.error(`the pool cannot note its cluster: ${messageOf(error)}`);
    });
  }

  #keep(roster: Roster): Promise<void> {
    this.roster = roster;
    return this.#keeper.keep(roster);
  }
}
