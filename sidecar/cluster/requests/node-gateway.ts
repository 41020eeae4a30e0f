import type { ReplicaStore } from '../../engine/replica-types.js';
import { StoreError } from '../../engine/store-error.js';
import type { Peers } from '../protocol/peers.js';
import type { Link } from './link.js';
import { REQUEST_TIMEOUT_MS } from '../protocol/operations.js';
import type { Gateway } from './gateway.js';
import type { Ask } from '../queries/queries.js';
import { Router, type Server } from '../queries/router.js';
import { askPeer } from '../queries/wire.js';
import { tryAgain } from '../protocol/refusals.js';
import type { ReplicaSet } from '../replica/replica-set.js';
import { RequestTimes } from '../protocol/request-times.js';
import { Waiting } from '../protocol/waiting.js';

interface GatewayParts {
  store: ReplicaStore;
  node: string;
  peers: Peers | undefined;
  answer: Ask;
}

/** How requests find Kafka and the replicas, while those come and go. */
export class NodeGateway implements Gateway {
  currentLink: Link | undefined;
  /** Undefined until the store has recovered. */
  replicas: ReplicaSet | undefined;
  readonly router = new Router((partition) => this.#serversOf(partition));
  readonly times = new RequestTimes();
  readonly #parts: GatewayParts;
  readonly #changes = new Waiting();
  /** Before the first attempt to reach Kafka has failed, requests wait for it. */
  #hasHadTrouble = false;
  #refusal: string | undefined;

  constructor(parts: GatewayParts) {
    this.#parts = parts;
  }

  notify(): void {
    this.#changes.notify();
  }

  noteTrouble(): void {
    this.#hasHadTrouble = true;
    this.notify();
  }

  get refusal(): string | undefined {
    return this.#refusal;
  }

  /** For good, since this node will not join the cluster that it has found. */
  refuse(cause: string): void {
    this.#refusal = cause;
    this.noteTrouble();
  }

  bucketOf(key: Uint8Array): number {
    return this.#parts.store.bucketOf(key);
  }

  /** Rejects with TRYAGAIN unless the condition comes to hold soon, as the cluster changes. */
  async until(holds: () => boolean, cause: string): Promise<void> {
    await this.#changes.until(() => holds() || this.#isCutOff(), REQUEST_TIMEOUT_MS);
    if (this.#refusal !== undefined) throw new StoreError('NOCLUSTER', this.#refusal);
    if (holds()) return;
    throw tryAgain(this.#isCutOff() ? `Kafka is out of reach, and ${cause}` : cause);
  }

  untilServed(partition: number): Promise<void> {
    const cause = `no replica serves partition ${partition} yet`;
    return this.until(() => this.router.hasServer(partition), cause);
  }

  async link(): Promise<Link> {
    const isInformed = () => this.currentLink?.membership.isInformed === true;
    if (!isInformed()) await this.until(isInformed, 'this node has not joined its cluster yet');
    const link = this.currentLink;
    if (link === undefined) throw tryAgain('this node has not joined its cluster yet');
    link.heartbeats.check();
    return link;
  }

  async partitions(): Promise<number> {
    const held = () => this.replicas?.all().find(({ isServing }) => isServing);
    const known = this.currentLink?.logs.founding ?? held()?.contents.progress.position;
    return (known ?? (await this.link()).logs.founding).partitions;
  }

  checkLink(): void {
    if (this.currentLink === undefined && this.#hasHadTrouble)
      throw tryAgain('Kafka is out of reach');
    this.currentLink?.heartbeats.hurry();
    this.currentLink?.heartbeats.check();
  }

  #isCutOff(): boolean {
    const link = this.currentLink;
    return link === undefined ? this.#hasHadTrouble : link.heartbeats.trouble !== undefined;
  }

  #serversOf(partition: number): Server[] {
    const { node, peers, answer } = this.#parts;
    const own = this.replicas?.serving(partition) ? [{ node, isLocal: true, ask: answer }] : [];
    const link = this.currentLink;
    if (peers === undefined || link === undefined) return own;
    const { clusterId } = link.logs.founding;
    const others = link.membership
      .peersServing(partition)
      .map((peer) => ({ node: peer.node, isLocal: false, ask: askPeer(peers, peer, clusterId) }));
    return [...own, ...others];
  }
}
