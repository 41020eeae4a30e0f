import type { ScanPage } from '../../engine/replica-types.js';
import {
  REQUEST_TIMEOUT_MS,
  type Caller,
  type Reply,
  type Request,
} from '../protocol/operations.js';
import type { Gateway } from './gateway.js';
import { bucketsOf, cursorAfter, partitionOf, partitionOfCursor } from '../protocol/partitions.js';
import { closeAll } from '../protocol/pieces.js';
import { replyOf, type Asking } from '../queries/router.js';

/** A wait asks again this often, and so notices a replica that has died or a client that has gone. */
const WATCH_MS = 1000;

async function prepare(gateway: Gateway, { tenant, lane, readsLocally, span }: Caller) {
  const partitions = readsLocally
    ? await gateway.partitions()
    : (await gateway.link()).logs.founding.partitions;
  const checkLink = gateway.checkLink.bind(gateway);
  // Without Kafka, no other replica will come or be heard of.
  const checks = readsLocally ? { checkAfterAll: checkLink } : { check: checkLink };
  const asking: Asking = { timeoutMs: REQUEST_TIMEOUT_MS, span, ...checks };
  return { partitions, asking, common: { tenant, lane, isStrong: !readsLocally } };
}

export function read(gateway: Gateway, request: Request<Uint8Array>): Promise<Reply> {
  return gateway.times.time('read', () => readFromReplica(gateway, request));
}

async function readFromReplica(gateway: Gateway, request: Request<Uint8Array>): Promise<Reply> {
  const { partitions, asking, common } = await prepare(gateway, request);
  const { keys, protocol, guards, commands } = request;
  const bucket = gateway.bucketOf(keys[0] ?? Buffer.alloc(0));
  const partition = partitionOf(bucket, partitions);
  const [result, ask] = await gateway.router.ask(
    { kind: 'read', partition, ...common, bucket, protocol, guards, commands },
    asking,
  );
  const { verdict, found, version } = result;
  return { hasRun: verdict === 'ran', found, version, pieces: replyOf(result, ask) };
}

/** Reads one key as soon as it has a value, or when the time is up or `isOver` says so. */
export async function readWhenWritten(
  gateway: Gateway,
  request: Request<Uint8Array>,
  waitMs: number,
  isOver: () => boolean,
): Promise<Reply> {
  const endMs = performance.now() + waitMs;
  const {
    tenant,
    keys: [key = Buffer.alloc(0)],
  } = request;
  const leftMs = () => (isOver() ? 0 : Math.ceil(endMs - performance.now()));
  for (;;) {
    const isLast = leftMs() <= 0;
    const reply = await read(gateway, { ...request, guards: [{ key }] });
    if (isLast || reply.found[0]?.version !== 0n) return reply;
    closeAll(reply.pieces);
    const partition = partitionOf(gateway.bucketOf(key), await gateway.partitions());
    let mayExist = false;
    while (!mayExist && leftMs() > 0) {
      const watchMs = Math.max(0, Math.min(WATCH_MS, leftMs()));
      [mayExist] = await gateway.router.ask(
        { kind: 'watch', partition, tenant, key, waitMs: watchMs },
        { timeoutMs: watchMs + REQUEST_TIMEOUT_MS, expectedMs: watchMs },
      );
    }
  }
}

/** Goes from partition to partition until the page is full. The pattern is Redis's. */
export async function list(
  gateway: Gateway,
  caller: Caller,
  { cursor, limit, pattern }: { cursor: number; limit: number; pattern: Uint8Array },
): Promise<ScanPage> {
  const { partitions, asking, common } = await prepare(gateway, caller);
  const page: ScanPage = { keys: [], cursor };
  do {
    const partition = partitionOfCursor(page.cursor, partitions);
    if (partition >= partitions) return { ...page, cursor: 0 };
    const room = { cursor: page.cursor, limit: limit - page.keys.length };
    const [step] = await gateway.router.ask(
      { kind: 'scan', partition, ...common, pattern, ...room },
      asking,
    );
    page.keys = page.keys.concat(step.keys);
    page.cursor = step.cursor === 0 ? cursorAfter(partition, partitions) : step.cursor;
  } while (page.cursor !== 0 && page.keys.length < limit);
  return page;
}

export async function countKeys(gateway: Gateway, caller: Caller): Promise<number> {
  const { partitions, asking, common } = await prepare(gateway, caller);
  const counts = await Promise.all(
    Array.from({ length: partitions }, async (_, partition) => {
      const nothing = { bucket: bucketsOf(partition, partitions).first, guards: [], commands: [] };
      const [result] = await gateway.router.ask(
        { kind: 'read', partition, ...common, protocol: 2, ...nothing },
        asking,
      );
      return result.usage.keys;
    }),
  );
  return counts.reduce((sum, count) => sum + count, 0);
}
