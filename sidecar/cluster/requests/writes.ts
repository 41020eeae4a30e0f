import { MAX_INTERACTIVE_BYTES } from '../../engine/types.js';
import { Admission } from './admission.js';
import { isPlainSet, MAX_UNCONFIRMED } from './blind-writes.js';
import { Commit } from './commit.js';
import { OK } from '../protocol/resp-frames.js';
import { CHUNK_BYTES, type Change, type Uploaded } from '../records/records.js';
import { LogUpload } from '../records/upload.js';
import type { Argument, Reply, Request } from '../protocol/operations.js';
import type { Gateway } from './gateway.js';
import { partitionOf } from '../protocol/partitions.js';
import { chunksOf, closeAll, readAcross, sizeOf } from '../protocol/pieces.js';
import type { Ask } from '../queries/queries.js';
import { replyOf } from '../queries/router.js';
import { hasCode, tryAgain, valueTooLarge } from '../protocol/refusals.js';
import type { Result } from '../replica/results.js';
import { checkSize, knownSizeOf, mostBytesOf, needOf } from './request-size.js';

/** Replicas may take this long to copy in each byte of a large value. */
const MS_PER_BYTE = 1 / 10_000;
/** A stream of unknown length asks for room in such steps. */
const ROOM_STEP_BYTES = 64 * 1024;

export interface WriteOptions {
  /** Called once no later write of this node can come before it in the log. */
  onOrdered?: () => void;
  /** The key is in this node's pool and in its tenant's quota already, and leaves both afterwards. */
  isMerge?: boolean;
}

async function uploadArgument(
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

/** The commands as the log holds them. Large values go there first, each by an upload from `begin`. */
async function toLoggedCommands(request: Request, begin: () => LogUpload, admission: Admission) {
  const commands: Change['commands'] = [];
  for (const command of request.commands) {
    const given: Change['commands'][number] = [];
    for (const argument of command) {
      if (argument instanceof Uint8Array && argument.length <= MAX_INTERACTIVE_BYTES) {
        given.push(argument);
      } else if ('pieces' in argument || sizeOf(argument) > MAX_INTERACTIVE_BYTES) {
        given.push(await uploadArgument(argument, begin(), admission));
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
  const link = await gateway.link();
  const partition = partitionOf(bucket, link.logs.founding.partitions);
  await gateway.untilServed(partition);
  const admission = new Admission(link, tenant, partition, options.isMerge);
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
    const commands = await toLoggedCommands(request, begin, admission);
    const { allowed } = admission;
    const isBlind =
      allowed === undefined &&
      isPlainSet(request) &&
      admission.hasRoomFor(MAX_UNCONFIRMED) &&
      link.writeCredits.take(partition);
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
