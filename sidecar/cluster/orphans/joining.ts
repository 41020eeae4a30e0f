import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { NativeReplicas } from '../../engine/cluster-types.js';
import { messageOf } from '../../system/error-message.js';
import {
  clusterIdOf,
  readMembership,
  writeMembership,
  type ClusterAddress,
  type MembershipRecord,
} from './membership-record.js';

/** Decides, from what the pool remembers, which cluster a node may join and what it brings along. */
export class Joining {
  readonly #store: NativeReplicas;
  readonly #address: ClusterAddress;
  readonly #log: Logger;
  #record: MembershipRecord = {};

  constructor(store: NativeReplicas, { brokers, topicPrefix }: ClusterAddress, log: Logger) {
    this.#store = store;
    this.#address = { brokers, topicPrefix };
    this.#log = log;
  }

  /** Once the store has recovered, and before its replicas are loaded. */
  async prepare(): Promise<void> {
    const store = this.#store;
    this.#record = readMembership(store);
    const { departure } = this.#record;
    if (departure === undefined || departure.isFinished) return;
    // Some of the replicas' notes may be gone, and their keys not.
    await store.switchCluster(store.clusterId());
    this.#record = { ...this.#record, departure: { ...departure, isFinished: true } };
    await writeMembership(store, this.#record);
    this.#log.warn(
      { file: departure.file },
      '"nearstore cluster leave" was interrupted; this node builds its replicas again',
    );
  }

  /**
   * Why this node must not join that cluster, if it must not. Another cluster at the address of
   * its own is a Kafka that has lost its data, and which needs this node's replicas.
   */
  objectionTo({ clusterId }: { clusterId: string }): string | undefined {
    if ((clusterIdOf(this.#store) ?? clusterId) === clusterId) return undefined;
    const { address } = this.#record;
    const { brokers, topicPrefix } = this.#address;
    const hasBroker = address?.brokers.some((broker) => brokers.includes(broker));
    if (hasBroker && address?.topicPrefix === topicPrefix) return undefined;
    // Tenants read this, so the addresses go to the log alone.
    return (
      'this node is a member of another cluster than the one that --kafka and ' +
      '--kafka-topic-prefix lead to. Correct them, or stop it and run "nearstore cluster leave"'
    );
  }

  get lastAddress(): ClusterAddress | undefined {
    return this.#record.address;
  }

  /** A cluster that this node has left may since have deleted any key that it took along. */
  mayAddKeysTo(clusterId: string): boolean {
    return this.#record.departure?.clusterId !== clusterId;
  }

  noteJoined(): Promise<void> {
    return this.#remember({ ...this.#record, address: this.#address });
  }

  noteNoKeysLeft(): Promise<void> {
    if (this.#record.departure === undefined) return Promise.resolve();
    return this.#remember({ address: this.#record.address });
  }

  /** Never rejects, since the older record errs on the safe side. */
  async #remember(record: MembershipRecord): Promise<void> {
    if (isDeepStrictEqual(record, this.#record)) return;
    this.#record = record;
    await writeMembership(this.#store, record).catch((error: unknown) => {
      this.#log.error(`the pool cannot note its cluster: ${messageOf(error)}`);
    });
  }
}
