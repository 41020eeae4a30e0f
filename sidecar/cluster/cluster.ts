import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Logs } from './data-log/logs.js';
import type { Tenancy } from '../config/tenant-settings.js';
import type { SidecarEngine } from '../engine/sidecar-engine.js';
import type { Peers } from './protocol/peers.js';
import { RespHandler } from './handlers/resp-handler.js';
import { SharedKeys } from './handlers/shared-keys.js';
import { NodeGateway } from './requests/node-gateway.js';
import { Link } from './requests/link.js';
import type { Gateway } from './requests/gateway.js';
import { Host } from './requests/query-host.js';
import { answerPeers } from './queries/wire.js';
import { messageOf } from './protocol/refusals.js';
import { ReplicaSet } from './replica/replica-set.js';
import { Results } from './replica/results.js';
import type { RequestTimes } from './protocol/request-times.js';
import { Room } from './requests/room.js';
import { Joining } from './orphans/joining.js';
import type { ClusterAddress } from './orphans/membership-record.js';
import { rescue } from './orphans/rescue.js';
import { Orphans } from './orphans/orphans.js';

const STEP_MS = 1000;
const RETRY_MS = 5000;

export interface ClusterOptions {
  engine: SidecarEngine;
  node: string;
  /** Without them, this node holds every partition for itself. */
  peers: Peers | undefined;
  /** Where `openLogs` leads. */
  address: ClusterAddress;
  openLogs: (signal: AbortSignal, onTrouble: () => void) => Promise<Logs>;
  replicaCount: number;
  checkpointAfterBytes: number;
  currentTenancy: () => Tenancy;
  /** Aborts when the sidecar begins to stop. */
  stopping: AbortSignal;
  log: Logger;
}

/** The shared scope across nodes. docs/use/shared-scope.md says what it promises, and how. */
export class Cluster {
  /** For http.sock. resp.sock is served from the start, so this must come before it listens. */
  readonly keys: SharedKeys;
  /** For export and import. Waits while the tenant's keys are being merged. */
  readonly gatewayFor: (tenant: string) => Promise<Gateway>;
  readonly #options: ClusterOptions;
  readonly #results: Results;
  readonly #host: Host;
  readonly #gateway: NodeGateway;
  readonly #orphans: Orphans;
  readonly #joining: Joining;
  readonly #room: Room;
  readonly #leaving = new AbortController();
  #running: Promise<void> | undefined;

  constructor(options: ClusterOptions) {
    const { engine, node, peers, stopping, log } = options;
    const store = engine.replicas;
    this.#options = options;
    this.#results = new Results(store);
    this.#orphans = new Orphans(engine, log);
    this.#joining = new Joining(store, options.address, log);
    this.#room = new Room(store);
    this.#host = new Host({
      store,
      results: this.#results,
      replicas: () => this.#gateway.replicas,
      link: () => this.#gateway.currentLink,
    });
    const gateway = new NodeGateway({ store, node, peers, answer: this.#host.answer });
    this.#gateway = gateway;

    const gatewayFor = async (tenant: string) => {
      const isReady = () => gateway.replicas !== undefined && !this.#orphans.holds(tenant);
      await gateway.until(isReady, 'this node is merging shared keys of its own into the cluster');
      return gateway;
    };
    this.gatewayFor = gatewayFor;
    this.keys = new SharedKeys(async (tenant) => {
      // resp.sock says LOADING by itself.
      if (gateway.replicas === undefined) store.chargeTenant(tenant, 0, 0);
      return gatewayFor(tenant);
    });
    const handler = new RespHandler(store, gatewayFor, stopping);
    store.takeForwarded((forwarded) => void handler.serve(forwarded));
    if (peers)
      answerPeers(peers, this.#host.answer, () => gateway.currentLink?.logs.founding.clusterId);
  }

  /** Once the store has recovered. Resolves when the node has left. */
  run(): Promise<void> {
    return (this.#running ??= this.#run());
  }

  async leave(): Promise<void> {
    this.#leaving.abort();
    await this.#running?.catch(() => undefined);
  }

  /** Why every request gets `NOCLUSTER`, if it does. */
  get refusal(): string | undefined {
    return this.#gateway.refusal;
  }

  get requestTimes(): RequestTimes['totals'] {
    return this.#gateway.times.totals;
  }

  stats() {
    const { currentLink: link, replicas } = this.#gateway;
    const { serving = [], building = [] } = replicas?.partitions() ?? {};
    const isConnected =
      link !== undefined && link.membership.isInformed && link.heartbeats.trouble === undefined;
    return {
      isConnected,
      isSettled: isConnected && link.membership.isSettled(),
      clusterId: link?.logs.founding.clusterId ?? null,
      partitions: link?.logs.founding.partitions ?? null,
      nodes:
        link?.membership
          .nodes()
          .map(({ node }) => node)
          .sort() ?? [],
      serving,
      building,
      checkpoints: link?.maintenance.checkpoints ?? 0,
      readLatencyUs: this.#host.meter.meanLatencyUs,
      ...this.#orphans.report(),
    };
  }

  async #run(): Promise<void> {
    const { signal } = this.#leaving;
    await this.#joining.prepare();
    await this.#orphans.find();
    const timer = setInterval(() => {
      this.#tend();
    }, STEP_MS);
    try {
      while (!signal.aborted) await this.#takePart(signal);
    } finally {
      clearInterval(timer);
    }
  }

  /** Until the node leaves, or Kafka turns out to hold another cluster. */
  async #takePart(signal: AbortSignal): Promise<void> {
    const { engine, node, peers, replicaCount, checkpointAfterBytes, currentTenancy, log } =
      this.#options;
    const gateway = this.#gateway;
    let replicas = this.#loadReplicas();
    const logs = await this.#options
      .openLogs(signal, () => {
        for (const replica of replicas.all()) replica.serveAsItIs();
        gateway.noteTrouble();
      })
      .catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
    if (logs === undefined) return replicas.stop();
    const objection = this.#joining.objectionTo(logs.founding.clusterId);
    if (objection !== undefined) {
      logs.close();
      log.error({ last: this.#joining.lastAddress }, `the shared scope is refused: ${objection}`);
      gateway.refuse(objection);
      await replicas.stop();
      return untilAborted(signal);
    }
    if (engine.replicas.clusterId().toString('hex') !== logs.founding.clusterId) {
      if (!(await this.#switchTo(logs, replicas))) {
        logs.close();
        return sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
      }
      replicas = this.#loadReplicas();
    }
    await this.#joining.noteJoined();

    const link = new Link({
      logs,
      store: engine.replicas,
      replicas,
      meter: this.#host.meter,
      room: this.#room,
      node,
      peerUrl: peers?.url,
      replicaCount,
      checkpointAfterBytes,
      currentTenancy,
      onNews: () => {
        gateway.notify();
        this.#mergeOrphans(logs.founding.clusterId);
      },
      log,
    });
    gateway.currentLink = link;
    log.info(logs.founding, 'joined the cluster');
    await Promise.race([logs.replaced, untilAborted(signal)]);
    if (!signal.aborted)
      log.error('Kafka no longer holds this cluster: its topics were deleted, or its disk was');
    gateway.currentLink = undefined;
    await Promise.all([link.leave(), replicas.stop()]);
    this.#results.forgetOld(Infinity);
  }

  #loadReplicas(): ReplicaSet {
    const { engine, log } = this.#options;
    const gateway = this.#gateway;
    gateway.replicas = new ReplicaSet(engine.replicas, {
      results: this.#results,
      log,
      rescue: async (contents) => {
        await rescue(engine, contents, log);
        await this.#orphans.find();
      },
      onServingChanged: () => {
        gateway.currentLink?.heartbeats.hurry();
        gateway.notify();
      },
      onApplied: () => {
        if (this.#room.isNews) gateway.currentLink?.heartbeats.hurry();
      },
    });
    gateway.notify();
    return gateway.replicas;
  }

  /** The replicas of another cluster may be the only copies of their keys. */
  async #switchTo(logs: Logs, replicas: ReplicaSet): Promise<boolean> {
    const { engine, log } = this.#options;
    try {
      await replicas.stop();
      for (const { contents } of replicas.all()) await rescue(engine, contents, log);
      await engine.replicas.switchCluster(Buffer.from(logs.founding.clusterId, 'hex'));
      await this.#orphans.find();
      return true;
    } catch (error) {
      log.error(
        `this node cannot join until the keys of its earlier cluster are set aside: ${messageOf(error)}`,
      );
      return false;
    }
  }

  #mergeOrphans(clusterId: string): void {
    const gateway = this.#gateway;
    const cluster = new SharedKeys(() => Promise.resolve(gateway), { isMerge: true });
    const takesNewKeys = this.#joining.mayAddKeysTo(clusterId);
    void this.#orphans.merge({ cluster, takesNewKeys }).then(async () => {
      gateway.notify();
      if (this.#orphans.isEmpty) await this.#joining.noteNoKeysLeft();
    });
  }

  #tend(): void {
    this.#results.forgetOld();
    this.#host.measure().catch(() => undefined);
    this.#gateway.currentLink?.tend();
  }
}

async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}
