import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { NativeReplicas } from '../../engine/cluster-types.js';
import { messageOf } from '../../system/error-message.js';
import type { Founding } from '../membership/founding.js';
import {
  clusterIdOf,
  readMembership,
  writeMembership,
  type ClusterAddress,
  type MembershipRecord,
} from './membership-record.js';

/** Decides, from what the pool remembers, which cluster a node may join. */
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

  /** Why a pool that has never been in a cluster of this release must not join, if it must not. */
  objectionTo({ clusterId, predecessor }: Founding): string | undefined {
    const own = clusterIdOf(this.#store);
    if (own === undefined || own === clusterId || own === predecessor) return undefined;
    // Tenants read this, so the addresses go to the log alone.
    return (
      'this node is a member of another cluster than the one that --kafka and ' +
      '--kafka-topic-prefix lead to. Correct them, or stop it and run "nearstore cluster leave"'
    );
  }

  get lastAddress(): ClusterAddress | undefined {
    return this.#record.address;
  }

  /** Never rejects, since the older record errs on the safe side. */
  async noteJoined(): Promise<void> {
    if (isDeepStrictEqual(this.#record.address, this.#address)) return;
    this.#record = { ...readMembership(this.#store), address: this.#address };
    await writeMembership(this.#store, this.#record).catch((error: unknown) => {
      this.#log.error(`the pool cannot note its cluster: ${messageOf(error)}`);
    });
  }
}
