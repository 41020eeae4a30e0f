import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { NativeSpans, SpanHarvest } from './native-spans.js';
import { preciseNowMs, type SpanRecord } from './span.js';

const HANDOVER_MS = 200;
/** Between two handovers, as for the spans of resp.sock. */
const MAX_RECORDS = 2048;
const MAX_RECORDS_OF_TENANT = 1024;
/** In spans and not in time, so that a busy machine, which starves the thread, loses few. */
const MAX_UNREAD_SPANS = 20_000;
const RESTART_DELAY_MS = 10_000;
/** A dead collector must not hold up a stop. */
const STOP_TIMEOUT_MS = 1000;

export interface Service {
  name: string;
  version: string;
  instance: string;
}

export type ToExporter = { records: SpanRecord[]; native?: NativeSpans } | { stop: true };
/** It has read a handover and had no room for so many of its spans, or an export has failed. */
export type FromExporter = { droppedSpans: number } | 'failed';

export interface ExporterCounts {
  /** With those that were dropped. */
  spans: number;
  /** Those that were over a bound, and never reached the SDK. */
  droppedSpans: number;
  failedExports: number;
}

/** Hands spans to a thread that runs the SDK, so that no request ever waits for a collector. */
export class Exporter {
  readonly counts: ExporterCounts = { spans: 0, droppedSpans: 0, failedExports: 0 };
  readonly #service: Service;
  readonly #takeNative: (() => SpanHarvest) | undefined;
  readonly #log: Logger;
  readonly #timer = setInterval(this.#handOver.bind(this), HANDOVER_MS).unref();
  readonly #countsByTenant = new Map<unknown, number>();
  #records: SpanRecord[] = [];
  #worker: Worker | undefined;
  /** The number of spans in each handover that the thread has yet to read. */
  #unreadCounts: number[] = [];
  #mayStartAtMs = 0;

  constructor(service: Service, log: Logger, takeNative?: () => SpanHarvest) {
    this.#service = service;
    this.#takeNative = takeNative;
    this.#log = log;
    this.#worker = this.#start();
  }

  add(record: SpanRecord): void {
    this.counts.spans += 1;
    const tenant = record.attributes['nearstore.tenant'];
    const count = this.#countsByTenant.get(tenant) ?? 0;
    const hasRoom = this.#records.length < MAX_RECORDS && count < MAX_RECORDS_OF_TENANT;
    if (hasRoom || record.isUrgent) {
      this.#records.push(record);
      this.#countsByTenant.set(tenant, count + 1);
    } else {
      this.counts.droppedSpans += 1;
    }
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#handOver();
    const worker = this.#worker;
    this.#worker = undefined;
    if (worker === undefined) return;
    worker.postMessage({ stop: true } satisfies ToExporter);
    const flushed = once(worker, 'exit').catch(() => undefined);
    await Promise.race([flushed, sleep(STOP_TIMEOUT_MS, undefined, { ref: false })]);
    await worker.terminate();
  }

  #handOver(): void {
    const takenAtMs = preciseNowMs();
    const { json, count = 0, droppedCount = 0 } = this.#takeNative?.() ?? {};
    const records = this.#records;
    this.#records = [];
    this.#countsByTenant.clear();
    this.counts.spans += count + droppedCount;
    this.counts.droppedSpans += droppedCount;
    if (performance.now() >= this.#mayStartAtMs) this.#worker ??= this.#start();
    const unreadSpans = this.#unreadCounts.reduce((total, each) => total + each, 0);
    if (this.#worker === undefined || unreadSpans >= MAX_UNREAD_SPANS) {
      this.counts.droppedSpans += count + records.length;
    } else if (count + records.length > 0) {
      this.#unreadCounts.push(count + records.length);
      const native = json === undefined ? undefined : { json, takenAtMs };
      this.#worker.postMessage({ records, native } satisfies ToExporter);
    }
  }

  #start(): Worker {
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: this.#service,
      // A leak then ends the worker, and not the sidecar.
      resourceLimits: { maxOldGenerationSizeMb: 256, maxYoungGenerationSizeMb: 8 },
    });
    worker.on('message', (message: FromExporter) => {
      if (message === 'failed') {
        this.counts.failedExports += 1;
        return;
      }
      this.counts.droppedSpans += message.droppedSpans;
      if (worker === this.#worker) this.#unreadCounts.shift();
    });
    worker.on('error', ({ message: reason }: Error) => {
      this.#log.error({ reason }, "the tracer's thread failed, and will be started again");
      this.#worker = undefined;
      this.#unreadCounts = [];
      this.#mayStartAtMs = performance.now() + RESTART_DELAY_MS;
    });
    return worker;
  }
}
