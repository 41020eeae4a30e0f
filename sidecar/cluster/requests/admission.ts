import { formatBytes } from '../../config/values/units.js';
import type { Amount } from '../../engine/replica-types.js';
import { StoreError } from '../../engine/store-error.js';
import type { Claimant, Lack } from '../membership/claims.js';
import type { Link } from './link.js';
import { each, isNothing, NOTHING, sum } from '../quota/amounts.js';
import { messageOf, tryAgain } from '../protocol/refusals.js';
import type { Result } from '../replica/results.js';

/** By then the replicas have reported what a write with no known outcome came to. */
const UNCERTAIN_HOLD_MS = 5000;
const NO_LIMIT = { bytes: Infinity, keys: Infinity };

function describeLack({ holder, cause }: Lack, tenant: string): string {
  const where = `on node ${holder.node}, which holds a replica of this key`;
  if (cause === 'size') return `the pool is too small for this write ${where}`;
  if (cause === 'pool') return `the pool is full ${where}`;
  const little = formatBytes(holder.reserve?.smallHoldingBytes ?? 0);
  return `the pool is full ${where}; the rest is reserved for tenants that hold at most ${little}, and tenant ${tenant} would hold more`;
}

/**
 * Room for one write, in its tenant's quota and in its replicas' pools. The log carries what the
 * write is allowed to add, so that all replicas refuse alike, and what adds nothing always fits.
 */
export class Admission {
  readonly #link: Link;
  readonly #tenant: string;
  readonly #partition: number;
  readonly #limit: Amount;
  #granted: Amount = NOTHING;
  #needed: Amount = NOTHING;
  readonly #claimant: Claimant;
  #spooledBytes = 0;
  #lack: Lack | undefined;

  constructor(link: Link, tenant: string, partition: number, isMerge = false) {
    this.#link = link;
    this.#tenant = tenant;
    this.#partition = partition;
    this.#limit = isMerge ? NO_LIMIT : link.quotas.limitOf(tenant);
    const holdingBytes = () => link.quotas.usedBy(tenant).bytes - this.#spooledBytes;
    this.#claimant = {
      tenant,
      partition,
      sentBytes: 0,
      mostFreeBytes: new Map(),
      holdingBytes,
      isMerge,
    };
  }

  /** Undefined if nothing bounds it. */
  get allowed(): Amount | undefined {
    const allowed = each((unit) =>
      this.#limit[unit] === Infinity ? Number.MAX_SAFE_INTEGER : this.#granted[unit],
    );
    if (this.#lack !== undefined) return { ...allowed, bytes: 0 };
    return this.#isLimited() ? allowed : undefined;
  }

  /** Asks for more. `spooledBytes` is what the write takes of this node's pool meanwhile. */
  async add(need: Amount, spooledBytes = 0): Promise<void> {
    this.#needed = sum(this.#needed, need);
    this.#spooledBytes += spooledBytes;
    this.#lack ??= await this.#link.claims.take(this.#claimant, need.bytes);
    if (this.#lack === undefined) this.#claimant.sentBytes += need.bytes;
    const counted = each((unit) => (this.#limit[unit] === Infinity ? 0 : need[unit]));
    if (isNothing(counted)) return;
    try {
      const granted = await this.#link.quotas.of(this.#tenant).grant(counted, spooledBytes);
      this.#granted = sum(this.#granted, granted);
    } catch (error) {
      throw error instanceof StoreError
        ? error
        : tryAgain(`Kafka is out of reach: ${messageOf(error)}`);
    }
  }

  /** Whether the pools would hold this many such writes from every node, to every partition. */
  hasRoomFor(count: number): boolean {
    const { claims, membership, logs } = this.#link;
    const writes = count * logs.founding.partitions * membership.nodes().length;
    return claims.roomBytes(this.#partition) >= writes * this.#needed.bytes;
  }

  /** A large value needs room beside the one that it replaces, as in the node scope. */
  checkRoomForAllBytes(): void {
    if ((this.allowed?.bytes ?? Infinity) < this.#needed.bytes)
      throw this.refusal('too-many-bytes');
  }

  refusal(verdict: 'too-many-bytes' | 'too-many-keys'): StoreError {
    const tenant = `tenant ${this.#tenant} is at its quota of`;
    if (verdict === 'too-many-keys')
      return new StoreError('OOM', `${tenant} ${this.#limit.keys} keys`);
    if (this.#lack !== undefined)
      return new StoreError('OOM', describeLack(this.#lack, this.#tenant));
    const used = formatBytes(this.#link.quotas.usedBy(this.#tenant).bytes);
    return new StoreError(
      'OOM',
      `${tenant} bytes: ${used} of ${formatBytes(this.#limit.bytes)} are in use across the cluster`,
    );
  }

  /** With the result, once there is one. */
  async end(result?: Result): Promise<void> {
    const quota = this.#link.quotas.of(this.#tenant);
    const change = result ? quota.learn({ partition: this.#partition, ...result.usage }) : NOTHING;
    this.#link.claims.noteGrowth(this.#partition, change.bytes);
    this.#giveClaimBack();
    quota.giveBack(this.#granted);
    this.#granted = NOTHING;
    const isTight = (unit: keyof Amount) =>
      change[unit] < 0 && 2 * (quota.table.total[unit] - change[unit]) > this.#limit[unit];
    // Whoever frees room near the quota may go on to use it from another node.
    if (isTight('bytes') || isTight('keys')) await quota.announce().catch(() => undefined);
  }

  endUncertain(): void {
    const quota = this.#link.quotas.of(this.#tenant);
    const granted = this.#granted;
    this.#granted = NOTHING;
    setTimeout(() => {
      this.#giveClaimBack();
      quota.giveBack(granted);
    }, UNCERTAIN_HOLD_MS).unref();
  }

  #giveClaimBack(): void {
    this.#link.claims.giveBack(this.#claimant, this.#claimant.sentBytes);
    this.#claimant.sentBytes = 0;
  }

  #isLimited(): boolean {
    return this.#limit.bytes !== Infinity || this.#limit.keys !== Infinity;
  }
}
