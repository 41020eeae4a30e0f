import { STATE_VERSION } from '../bus/cluster-messages.js';
import { foundingOf, type Founding } from './membership/founding.js';
import type { Exclusion, Presence } from './membership/presence.js';
import { readRoster, RosterKeeper, type Roster } from './membership/roster.js';
import type { ClusterOptions } from './options.js';
import { Joining } from './orphans/joining.js';
import { LocalReplicas } from './replicas/local-replicas.js';

/** This node's pool as a part of a cluster: which one it belongs to, and what it remembers of it. */
export class MemberPool {
  /** Undefined until the node has been a member. */
  roster: Roster | undefined;
  /** Undefined until the cluster's id and its number of partitions are known. */
  replicas: LocalReplicas | undefined;
  readonly #options: ClusterOptions;
  readonly #joining: Joining;
  readonly #keeper: RosterKeeper;

  constructor(options: ClusterOptions) {
    const { engine, kafka, log } = options;
    this.#options = options;
    this.#joining = new Joining(engine.replicas, kafka, log);
    this.#keeper = new RosterKeeper(engine.replicas, log);
  }

  /** Where it last found its cluster. */
  get lastAddress() {
    return this.#joining.lastAddress;
  }

  get isKnownAddress(): boolean {
    const { brokers, topicPrefix } = this.#options.kafka;
    const last = this.lastAddress;
    return last?.topicPrefix === topicPrefix && last.brokers.some((one) => brokers.includes(one));
  }

  /** Once the store has recovered. */
  async load(): Promise<void> {
    await this.#joining.prepare();
    this.roster = readRoster(this.#options.engine.replicas);
  }

  openReplicas({ partitions }: Founding): void {
    const { engine, node, log } = this.#options;
    this.replicas ??= new LocalReplicas(engine.replicas, node, partitions, this.roster, log);
  }

  /** For a pool without a roster, which may yet be a member of the first release's cluster. */
  objectionTo(founding: Founding): Exclusion | undefined {
    const message = this.roster === undefined ? this.#joining.objectionTo(founding) : undefined;
    return message === undefined ? undefined : { code: 'NOCLUSTER', message };
  }

  /** The pool knows the run before the topic does, so that the next run may replace it at once. */
  async enter(founding: Founding, { run, lapses }: Presence): Promise<void> {
    const store = this.#options.engine.replicas;
    if (store.clusterId().toString('hex') !== founding.clusterId) {
      await store.switchCluster(Buffer.from(founding.clusterId, 'hex'));
    }
    await this.#joining.noteJoined();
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

  #keep(roster: Roster): Promise<void> {
    this.roster = roster;
    return this.#keeper.keep(roster);
  }
}
