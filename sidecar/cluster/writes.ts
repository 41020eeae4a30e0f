import { formatBytes } from '../config/units.js';
import type { Amount } from '../engine/replica-types.js';
import { StoreError } from '../engine/store-error.js';
import { MAX_INTERACTIVE_BYTES } from '../engine/types.js';
import { Admission, mostBytesOf } from './admission.js';
import { isPlainSet, MAX_UNCONFIRMED } from './blind-writes.js';
import { Commit, MAX_OUTCOME_WAIT_MS } from './commit.js';
import { OK } from './doors/resp-frames.js';
import { CHUNK_BYTES, type Change, type Uploaded } from './log/records.js';
import { LogUpload } from './log/upload.js';
import { MAX_COMMAND_BYTES, type Argument, type Reply, type Request } from './operations.js';
import type { Gateway } from './gateway.js';
import { partitionOf } from './partitions.js';
import { chunksOf, closeAll, readAcross, sizeOf } from './pieces.js';
import type { Ask } from './queries/queries.js';
import { replyOf } from './queries/router.js';
import { NOTHING } from './quota/amounts.js';
import { hasCode, MAX_SHARED_VALUE_BYTES, tryAgain, uncertain, valueTooLarge } from './refusals.js';
import type { Result } from './replica/results.js';

/** Replicas may take this long to copy in each byte of a large value. */
const MS_PER_BYTE = 1 / 10_000;
/** A number's digits can outgrow its increment's. */
const COUNTER_BYTES = 24;
/** A stream of unknown length asks for room in such steps. */
const ROOM_STEP_BYTES = 64 * 1024;
const ARGUMENT_OVERHEAD_BYTES = 8;

export interface WriteOptions {
  /** Called once no later write of this node can come before it in the log. */
  onOrdered?: () => void;
  /** Instead of the tenant's quota. */
  limit?: Amount;
}

function knownSizeOf(argument: Argument): number {
  return 'pieces' in argument ? argument.expectedBytes : sizeOf(argument);
}

export function checkSize({ commands, guards }: Request): void {
  const given = commands.flat();
  if (given.some((argument) => knownSizeOf(argument) > MAX_SHARED_VALUE_BYTES))
    throw valueTooLarge();
  const sizes = [...given.map(knownSizeOf), ...guards.map(({ key }) => key.length + 64)];
  const inlineBytes = sizes.reduce(
    (sum, size) => sum + ARGUMENT_OVERHEAD_BYTES + (size > MAX_INTERACTIVE_BYTES ? 64 : size),
    0,
  );
  if (inlineBytes <= MAX_COMMAND_BYTES) return;
  const limit = formatBytes(MAX_COMMAND_BYTES);
  throw new StoreError(
    'VALUE_TOO_LARGE',
    `a shared command or transaction holds at most ${limit} of keys and small values`,
  );
}

/** The most that it can add to its tenant's use. */
function needOf({ commands, keys }: Request): Amount {
  const growing = commands.filter(
    ([name]) =>
      !(
        name instanceof Uint8Array &&
        /^(del|unlink|getdel|p?expire(at)?|persist|getex)$/i.test(String(name))
      ),
  );
  const given = growing.flatMap((command) => command.slice(1));
  const bytes = given.reduce((sum, argument) => sum + mostBytesOf(knownSizeOf(argument)), 0);
  return growing.length === 0
    ? NOTHING
    : { bytes: bytes + COUNTER_BYTES * growing.length, keys: keys.length };
}

async function send(
  argument: Argument,
  upload: LogUpload,
  admission: Admission,
): Promise<Uploaded> {
  let admittedBytes = knownSizeOf(argument);
  admission.checkRoomForAllBytes();
  for await (const piece of 'pieces' in argument
    ? argument.pieces
    : chunksOf(argument, CHUNK_BYTES)) {
    const lackingBytes = upload.sizeBytes + piece.length - admittedBytes;
    if (lackingBytes > 0) {
      const stepBytes = Math.max(lackingBytes, ROOM_STEP_BYTES);
      await admission.add({ bytes: mostBytesOf(stepBytes), keys: 0 });
      admission.checkRoomForAllBytes();
      admittedBytes += stepBytes;
    }
    await upload.write(piece);
  }
  return upload.finish();
}

/** Large values go to the log first, and `uploads` gets each as it starts. */
async function logged(request: Request, begin: () => LogUpload, admission: Admission) {
  const commands: Change['commands'] = [];
  for (const command of request.commands) {
    const given: Change['commands'][number] = [];
    for (const argument of command) {
      if (argument instanceof Uint8Array && argument.length <= MAX_INTERACTIVE_BYTES) {
        given.push(argument);
      } else if ('pieces' in argument || sizeOf(argument) > MAX_INTERACTIVE_BYTES) {
        given.push(await send(argument, begin(), admission));
      } else {
        const bytes = Buffer.allocUnsafe(sizeOf(argument));
        await readAcross([argument], bytes, 0);
        given.push(bytes);
      }
    }
    commands.push(given);
  }
  return commands;
}

async function linkTo(gateway: Gateway, choose: (partitions: number) => number) {
  const link = await gateway.link();
  const partition = choose(link.logs.founding.partitions);
  await gateway.until(
    () => gateway.router.hasServer(partition),
    `no replica serves partition ${partition} yet`,
  );
  return { link, partition };
}

function toReply(result: Result, ask: Ask, admission: Admission): Reply {
  const { verdict, found, version } = result;
  const pieces = replyOf(result, ask);
  if (verdict === 'ran' || verdict === 'guard-failed')
    return { hasRun: verdict === 'ran', found, version, pieces };
  closeAll(pieces);
  if (verdict === 'lapsed')
    throw tryAgain('the write took too long to reach Kafka, and does not count');
  throw verdict === 'too-large' ? valueTooLarge() : admission.refusal(verdict);
}

export function write(
  gateway: Gateway,
  request: Request,
  options: WriteOptions = {},
): Promise<Reply> {
  return gateway.times.time('write', () => writeToLog(gateway, request, options));
}

async function writeToLog(
  gateway: Gateway,
  request: Request,
  options: WriteOptions,
): Promise<Reply> {
  checkSize(request);
  const { tenant, keys, protocol, guards } = request;
  const bucket = gateway.bucketOf(keys[0] ?? Buffer.alloc(0));
  const { link, partition } = await linkTo(gateway, (count) => partitionOf(bucket, count));
  const admission = new Admission(link, tenant, partition, options.limit);
  const uploads: LogUpload[] = [];
  const begin = () => {
    const upload = new LogUpload(link.logs, partition, tenant);
    uploads.push(upload);
    return upload;
  };
  try {
    const spooled = request.commands.flat().filter((argument) => 'readInto' in argument);
    await admission.add(
      needOf(request),
      spooled.reduce((sum, { sizeBytes }) => sum + mostBytesOf(sizeBytes), 0),
    );
    const commands = await logged(request, begin, admission);
    const { allowed } = admission;
    const isBlind =
      allowed === undefined &&
      isPlainSet(request) &&
      admission.hasRoomFor(MAX_UNCONFIRMED) &&
      link.leeway.take(partition);
    const change = { tenant, bucket, protocol, guards, commands, allowed, isBlind };
    const commit = new Commit(link, partition, { kind: 'change', ...change }, request.span);
    options.onOrdered?.();
    if (isBlind && (await commit.isSureToCount())) {
      await admission.end();
      return { hasRun: true, found: [], version: 0n, pieces: [OK] };
    }
    const expectedMs = uploads.reduce((sum, { sizeBytes }) => sum + sizeBytes * MS_PER_BYTE, 0);
    const [result, ask] = await commit.outcome(gateway, expectedMs);
    uploads.length = 0;
    await admission.end(result);
    return toReply(result, ask, admission);
  } catch (error) {
    // An abort that overtakes its change makes that lapse, which the caller has been told may be.
    for (const upload of uploads) upload.abort();
    if (hasCode(error, 'UNCERTAIN')) admission.endUncertain();
    else await admission.end();
    throw error;
  }
}

/** Each partition is emptied at its own point in time. */
export async function flush(gateway: Gateway, tenant: string): Promise<void> {
  const { partitions } = (await gateway.link()).logs.founding;
  const outcomes = await Promise.allSettled(
    Array.from({ length: partitions }, async (_, partition) => {
      const { link } = await linkTo(gateway, () => partition);
      const commit = new Commit(link, partition, { kind: 'flush', tenant });
      const [result] = await commit.outcome(gateway, MAX_OUTCOME_WAIT_MS / 2);
      if (result.verdict !== 'ran') throw tryAgain('it took too long to reach Kafka');
      link.quotas.of(tenant).learn({ partition, ...result.usage });
    }),
  );
  const failures = outcomes.flatMap((outcome) =>
    outcome.status === 'rejected' ? [outcome.reason as Error] : [],
  );
  const [failure] = failures;
  if (failure === undefined) {
    await (
      await gateway.link()
    ).quotas
      .of(tenant)
      .announce()
      .catch(() => undefined);
  } else if (
    failures.length === partitions &&
    failures.every((each) => hasCode(each, 'TRYAGAIN'))
  ) {
    throw failure;
  } else {
    throw uncertain(`some partitions may not be empty (${failure.message})`);
  }
}
