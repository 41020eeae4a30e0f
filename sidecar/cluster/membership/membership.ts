import type { Logger } from 'pino';
import { SILENCE_LIMIT_MS, type Heartbeat, type Placement } from '../../bus/cluster-messages.js';
import { wantedHolders } from './holders.js';
import type { Standing } from '../replica/replica-set.js';

/** After such a gap in its own heartbeats, a node cannot tell who else was silent. */
const OWN_GAP_MS = 2500;

export interface Self {
  node: string;
  run: string;
  isPeer: boolean;
}

/** Who is alive and holds what, by their heartbeats and the broker's clock. */
export class Membership {
  readonly #self: Self;
  readonly #partitions: number;
  readonly #log: Logger;
  readonly #members = new Map<string, { heartbeat: Heartbeat; timeMs: number }>();
  #placement: Placement | undefined;
  #wanted: string[][] | undefined;
  #ownBeat: { timeMs: number; seenAtMs: number } | undefined;
  #hasWarnedOfTwin = false;

  constructor(self: Self, partitions: number, log: Logger) {
    this.#self = self;
    this.#partitions = partitions;
    this.#log = log;
  }

  /** Whether it has read the topic up to a heartbeat of its own. */
  get isInformed(): boolean {
    return this.#ownBeat !== undefined;
  }

  /** The broker's time, which this node's own clock may be far from. */
  logNowMs(): number {
    if (this.#ownBeat === undefined) return Date.now();
    return Math.round(this.#ownBeat.timeMs + performance.now() - this.#ownBeat.seenAtMs);
  }

  onPlacement(placement: Placement | undefined): void {
    this.#placement = placement;
    this.#wanted = undefined;
  }

  onHeartbeat(heartbeat: Heartbeat, timeMs: number): void {
    const { node, run, hasLeft } = heartbeat;
    if (node === this.#self.node && run !== this.#self.run) {
      if (this.isInformed) this.#warnOfTwin();
      return;
    }
    const last = this.#members.get(node)?.heartbeat;
    if (last === undefined || hasLeft || shapeOf(last) !== shapeOf(heartbeat))
      this.#wanted = undefined;
    if (hasLeft) this.#members.delete(node);
    else this.#members.set(node, { heartbeat, timeMs });
    if (node === this.#self.node) this.#dropTheSilent(timeMs);
    else if (this.isInformed && (last === undefined) !== hasLeft) {
      this.#log.info({ node }, hasLeft ? 'a node has left' : 'a node has joined');
    }
  }

  nodes(): Heartbeat[] {
    return Array.from(this.#members.values(), ({ heartbeat }) => heartbeat);
  }

  isAlive(node: string, run: string): boolean {
    return this.#members.get(node)?.heartbeat.run === run;
  }

  /** The other nodes that can be asked. */
  peersServing(partition: number): Heartbeat[] {
    return this.nodes().filter(
      ({ node, peerUrl, serving }) =>
        node !== this.#self.node && peerUrl !== null && serving.includes(partition),
    );
  }

  holdersOf(partition: number): Heartbeat[] {
    return this.nodes().filter(({ serving }) => serving.includes(partition));
  }

  isBeingBuilt(partition: number): boolean {
    return this.nodes().some(({ building }) => building.includes(partition));
  }

  isCaretakerOf(partition: number): boolean {
    const holders = this.holdersOf(partition).map(({ node }) => node);
    return holders.sort()[partition % holders.length] === this.#self.node;
  }

  standingOf(partition: number): Standing {
    if (!this.#self.isPeer) return { isWantedHere: true, isInPlace: false, isServedByPeer: false };
    const wanted = this.#wantedHolders(partition);
    const serves = (node: string) =>
      this.#members.get(node)?.heartbeat.serving.includes(partition) === true;
    return {
      isWantedHere: wanted.includes(this.#self.node),
      isInPlace: wanted.length > 0 && wanted.every(serves),
      isServedByPeer: this.peersServing(partition).length > 0,
    };
  }

  /** Whether every partition is served by the nodes that should hold it, and no other. */
  isSettled(): boolean {
    return (
      this.isInformed &&
      this.nodes().every(({ node, peerUrl, serving, building }) => {
        const partitions = Array.from({ length: this.#partitions }, (_, partition) => partition);
        const wanted = partitions.filter(
          (each) => peerUrl === null || this.#wantedHolders(each).includes(node),
        );
        return building.length === 0 && wanted.join() === serving.join();
      })
    );
  }

  #wantedHolders(partition: number): string[] {
    this.#wanted ??= wantedHolders(this.nodes(), this.#partitions, this.#placement);
    return this.#wanted[partition] ?? [];
  }

  #dropTheSilent(nowMs: number): void {
    const wasAway = this.#ownBeat !== undefined && nowMs - this.#ownBeat.timeMs > OWN_GAP_MS;
    for (const [node, member] of this.#members) {
      // A broker's clock that was set back must not keep a dead node alive.
      if (wasAway || member.timeMs > nowMs) member.timeMs = nowMs;
      if (nowMs - member.timeMs <= SILENCE_LIMIT_MS) continue;
      this.#members.delete(node);
      this.#wanted = undefined;
      if (this.isInformed)
        this.#log.warn({ node }, 'a node has gone silent; others take over its replicas');
    }
    this.#ownBeat = { timeMs: nowMs, seenAtMs: performance.now() };
  }

  #warnOfTwin(): void {
    if (this.#hasWarnedOfTwin) return;
    this.#hasWarnedOfTwin = true;
    const { node } = this.#self;
    this.#log.error({ node }, 'another sidecar has the same id; give each its own with --node-id');
  }
}

/** What decides where replicas go. */
function shapeOf({ peerUrl, replicas, declined }: Heartbeat): string {
  return [peerUrl === null, replicas, ...declined].join();
}
