import type { Caller } from '../target.js';
import { Column } from './column.js';
import { KeyTable } from './key-table.js';
import { timeOrder } from './time-order.js';

export const OPS = ['get', 'put', 'del'] as const;
export type Op = (typeof OPS)[number];

export interface TraceCaller extends Caller {
  tenant?: string;
}

/** A request as a file gives it. */
export interface TraceRow extends TraceCaller {
  timeSeconds: number;
  op: Op;
  key: string;
  sizeBytes: number;
  /** 0 or absent for a value that does not expire. */
  ttlSeconds?: number;
}

export interface TraceRequest {
  /** Since the earliest request. */
  timeSeconds: number;
  op: Op;
  /** From 0 to the trace's `keyCount`. The same name under two tenants is two keys. */
  keyId: number;
  sizeBytes: number;
  ttlSeconds: number;
  caller: TraceCaller;
}

/** Requests kept as columns, about 25 bytes each, and given back in order of time. */
export class Trace implements Iterable<TraceRequest> {
  #length = 0;
  #order: Uint32Array | undefined;
  readonly #times = new Column(Float64Array);
  readonly #ops = new Column(Uint8Array);
  readonly #keyIds = new Column(Uint32Array);
  readonly #sizes = new Column(Uint32Array);
  readonly #ttls = new Column(Float64Array);
  readonly #callerIds = new Column(Uint32Array);
  readonly #keys = new KeyTable();
  readonly #callers: TraceCaller[] = [];
  readonly #callerNames = new KeyTable();

  get length(): number {
    return this.#length;
  }

  get keyCount(): number {
    return this.#keys.count;
  }

  /** `tenant:key`, with the tenant percent-encoded so that no two keys share a name. */
  keyName(keyId: number): string {
    return this.#keys.keyOf(keyId);
  }

  add(row: TraceRow): void {
    const { tenant, functionName, requestClass } = row;
    const tenantPrefix = tenant === undefined ? ':' : `${encodeURIComponent(tenant)}:`;
    const callerName = `${tenantPrefix}${requestClass ?? ''}:${functionName ?? ''}`;
    const callerId = this.#callerNames.idOf(callerName);
    this.#callers[callerId] ??= { tenant, functionName, requestClass };

    const index = this.#length++;
    this.#times.set(index, row.timeSeconds);
    this.#ops.set(index, OPS.indexOf(row.op));
    this.#keyIds.set(index, this.#keys.idOf(tenantPrefix + row.key));
    this.#sizes.set(index, row.sizeBytes);
    this.#ttls.set(index, row.ttlSeconds ?? 0);
    this.#callerIds.set(index, callerId);
    this.#order = undefined;
  }

  *[Symbol.iterator](): Iterator<TraceRequest> {
    this.#order ??= timeOrder(this.#times, this.#length);
    const startSeconds = this.#times.get(this.#order[0] ?? 0);
    for (const index of this.#order) {
      yield {
        timeSeconds: this.#times.get(index) - startSeconds,
        op: OPS[this.#ops.get(index)] ?? 'get',
        keyId: this.#keyIds.get(index),
        sizeBytes: this.#sizes.get(index),
        ttlSeconds: this.#ttls.get(index),
        caller: this.#callers[this.#callerIds.get(index)] ?? {},
      };
    }
  }
}
