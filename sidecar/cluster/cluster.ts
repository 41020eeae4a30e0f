import { once } from 'node:events';
import { StoreError } from '../engine/store-error.js';
import { KafkaClient } from '../kafka/client.js';
import type { Owners } from './tenants/shared-tenant.js';
import { Conversion } from './conversion/conversion.js';
import type { Wait } from './conversion/inputs/parts.js';
import { SharedTopics } from './kafka/shared-topics.js';
import { MemberPool } from './member-pool.js';
import type { Exclusion } from './membership/presence.js';
import type { ClusterOptions } from './options.js';
import { isConversionPending } from './orphans/membership-record.js';
import { Orphans } from './orphans/orphans.js';
import { Participation } from './participation.js';
import { Operator } from './status/operator.js';
import { describeCluster, type Overview } from './status/overview.js';
import { describeNode } from './status/node-stats.js';
import { describeTenants } from './status/tenant-places.js';

/** A successor that has no replica yet gets this long to build one. After that, it reads Kafka. */
const HANDOVER_MS = 2000;
/** Other nodes' clients get as long for their last replies as this node's own do. */
const STOP_MS = 8000;
/** Even if that time is used up. */
const LEAST_LAST_REPLIES_MS = 1000;
const NOT_JOINED = 'this node has not joined its cluster yet';

/** The shared scope across nodes. docs/use/shared-scope.md says what it promises, and how. */
export class Cluster {
  readonly #options: ClusterOptions;
  readonly #client: KafkaClient;
  readonly #pool: MemberPool;
  readonly #conversion: Conversion;
  readonly #orphans: Orphans;
  readonly #leaving = new AbortController();
  #participation: Participation | undefined;
  /** What clients wait for, until the shared scope is served. */
  #waitsFor: string | undefined = NOT_JOINED;
  #wait: Wait | undefined;
  /** Not while its replicas may lack keys that a conversion or a merge has yet to bring. */
  #allowsLocalReads = false;
  #onStarted: (() => void) | undefined;
  #running: Promise<void> | undefined;
  #handover: Promise<void> | undefined;
  #stopDeadlineMs: number | undefined;

  /** Before the sockets listen, and once the peer port is open. */
  constructor(options: ClusterOptions) {
    const { engine, node, kafka: settings, log } = options;
    const kafka = new KafkaClient({ settings, clientId: `nearstore-${node}`, log });
    this.#options = options;
    this.#client = kafka;
    this.#pool = new MemberPool(options);
    this.#conversion = new Conversion({ ...options, kafka });
    this.#orphans = new Orphans(options);
    engine.replicas.joinCluster(node);
    this.#updateGate();
  }

  /** Once the store has recovered. Resolves when it has nothing more to start. */
  run(): Promise<void> {
    return (this.#running ??= this.#run().catch((error: unknown) => {
      if (!this.#leaving.signal.aborted) throw error;
    }));
  }

  /** Has other nodes take this one's partitions over. It goes on serving its own clients. */
  async handOver(): Promise<void> {
    this.#stopDeadlineMs ??= performance.now() + STOP_MS;
    await (this.#handover ??= this.#participation?.handOver(HANDOVER_MS));
  }

  async leave(): Promise<void> {
    this.#leaving.abort();
    await this.handOver();
    const leftMs = Math.round((this.#stopDeadlineMs ?? 0) - performance.now());
    await this.#options.engine.replicas.stopPartitions(Math.max(leftMs, LEAST_LAST_REPLIES_MS));
    await this.#participation?.leave();
    await this.#client.close();
    await this.#participation?.finish();
    await this.#running?.catch(() => undefined);
  }

  /** Why every request gets `NOCLUSTER`, if it does. */
  get refusal(): string | undefined {
    const exclusion = this.#participation?.exclusion;
    return exclusion?.code === 'NOCLUSTER' ? exclusion.message : undefined;
  }

  stats() {
    const participation = this.#participation;
    const waitsFor = this.#obstacle()?.message ?? null;
    return {
      isConnected: participation?.isConnected === true,
      isKafkaInReach: this.#isKafkaInReach(),
      awaitsUpgrade: this.#wait === 'old nodes',
      isSettled: participation?.isSettled === true && waitsFor === null,
      waitsFor,
      clusterId: this.#pool.roster?.clusterId ?? null,
      ...describeNode(
        this.#options.engine.replicas,
        this.#pool.replicas,
        participation?.topic.state,
      ),
      ...this.#orphans.report(),
    };
  }

  /** For export and import. Throws what a client would be told while the scope is not served. */
  owners(signal: AbortSignal): Owners {
    const { roster } = this.#pool;
    const obstacle = this.#obstacle();
    if (roster === undefined || obstacle !== undefined)
      throw new StoreError(obstacle?.code ?? 'TRYAGAIN', obstacle?.message ?? NOT_JOINED);
    return { engine: this.#options.engine, partitions: roster.partitions, signal };
  }

  /** Whether some of a tenant's keys from before this node joined cannot be read anywhere. */
  hasStrandedKeys(tenant: string): boolean {
    return this.#orphans.hasStranded(tenant);
  }

  overview(): Overview {
    const { topic, usage, assignment } = this.#requireInformed();
    const tenants = describeTenants(usage, assignment.census, this.#options.engine.replicas);
    return { ...describeCluster(topic.state, assignment), tenants };
  }

  operator(): Operator {
    const { topic, assignment } = this.#requireInformed();
    return new Operator(topic, assignment);
  }

  /** What a node last heard before it lost touch must not pass for the cluster's state. */
  #requireInformed() {
    const participation = this.#participation;
    const assignment = this.#pool.replicas?.assignment;
    if (participation?.isConnected && assignment?.census.length) {
      return { topic: participation.topic, usage: participation.usage, assignment };
    }
    const trouble = participation?.trouble;
    const cause =
      trouble === undefined ? this.#obstacle()?.message : `Kafka is out of reach: ${trouble}`;
    throw new Error(`this sidecar does not know its cluster's state, since ${cause ?? NOT_JOINED}`);
  }

  async #run(): Promise<void> {
    const { signal } = this.#leaving;
    const pool = this.#pool;
    await pool.load();
    const { roster } = pool;
    const isConverted =
      roster !== undefined && !isConversionPending(this.#options.engine.replicas, roster);
    if (isConverted) {
      await this.#orphans.find();
      signal.throwIfAborted();
      pool.openReplicas(roster);
      this.#allowsLocalReads = true;
      this.#updateGate();
    }

    await this.#join(signal);
    if (pool.roster === undefined) return;
    const sayWhy = this.#waitFor.bind(this);
    await this.#conversion.finish({ founding: pool.roster, sayWhy, signal });
    if (!isConverted) await this.#orphans.find();
    this.#allowsLocalReads = true;
    this.#waitFor(undefined);
    await this.#orphans.run({ founding: pool.roster, signal });
  }

  /** Resolves once the partitions follow their logs, or the node leaves. */
  async #join(signal: AbortSignal): Promise<void> {
    const client = this.#client;
    const pool = this.#pool;
    const conversion = this.#conversion;
    const sayWhy = this.#waitFor.bind(this);
    const predecessor = pool.roster ? undefined : await conversion.prepare({ sayWhy, signal });
    const partitions =
      pool.roster?.partitions ?? conversion.partitionCount ?? this.#options.partitionCount;
    const onTrouble = () => {
      if (this.#participation === undefined) sayWhy('Kafka is out of reach', 'kafka');
    };
    const topics = await SharedTopics.open(client, { partitions, signal, onTrouble });
    signal.throwIfAborted();

    const started = new Promise<void>((resolve) => (this.#onStarted = resolve));
    this.#participation = new Participation({
      ...this.#options,
      client,
      topics,
      pool,
      proposal: { partitions: topics.partitions, predecessor },
      hasWaitedForKafka: this.#waitsFor !== NOT_JOINED,
      waitsFor: () => this.#waitsFor,
      onChange: this.#updateGate.bind(this),
    });
    this.#waitFor(NOT_JOINED);
    await Promise.race([started, once(signal, 'abort')]);
    signal.throwIfAborted();
  }

  #waitFor(cause: string | undefined, wait?: Wait): void {
    this.#wait = wait;
    if (cause === this.#waitsFor) return;
    this.#waitsFor = cause;
    this.#participation?.hurry();
    this.#updateGate();
  }

  #obstacle(): Exclusion | undefined {
    const { exclusion, hasStarted, trouble } = this.#participation ?? {};
    if (exclusion !== undefined) return exclusion;
    const isCutOff = !hasStarted && trouble !== undefined;
    const message = isCutOff ? `Kafka is out of reach: ${trouble}` : this.#waitsFor;
    return message === undefined ? undefined : { code: 'TRYAGAIN', message };
  }

  #isKafkaInReach(): boolean {
    return this.#participation ? this.#participation.trouble === undefined : this.#wait !== 'kafka';
  }

  #updateGate(): void {
    const { replicas } = this.#options.engine;
    replicas.refuseShared(this.#obstacle(), !this.#allowsLocalReads);
    replicas.noteKafka(this.#isKafkaInReach());
    if (this.#participation?.hasStarted) this.#onStarted?.();
  }
}
