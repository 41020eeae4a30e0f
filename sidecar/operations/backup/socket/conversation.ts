// The sidecar's side of one export, import or move.
import type { Socket } from 'node:net';
import { finished } from 'node:stream/promises';
import type { Logger } from 'pino';
import { messageOf } from '../../../system/error-message.js';
import { exportFrames } from '../../../bulk/exporter.js';
import { ByteReader } from '../../../bulk/format/byte-reader.js';
import { ExportReader } from '../../../bulk/format/export-reader.js';
import { FrameWriter, preamble, type Frame } from '../../../bulk/format/frames.js';
import { recordFrame } from '../../../bulk/format/records.js';
import { sendBytes } from '../../../bulk/send-bytes.js';
import { Importer } from '../importer.js';
import { Mover } from '../moving/mover.js';
import { KeySpaces, type Holder } from '../scopes/key-spaces.js';
import { MAX_LINE_BYTES, requestSchema, sendLine, type Counts, type Request } from '../protocol.js';

const PROGRESS_INTERVAL_MS = 250;
/** A recovery that is over shows so well within this time. */
const RECOVERY_NOTE_MS = 100;
const NAMES = { export: 'an export', import: 'an import', move: 'a move', cluster: 'an order' };

export interface Conversation {
  socket: Socket;
  holder: Holder;
  /** Aborts when the sidecar stops or the command has gone. */
  signal: AbortSignal;
  log: Logger;
}

async function readRequest(input: ByteReader): Promise<Request> {
  const line = await input.takeLine(MAX_LINE_BYTES);
  if (line === undefined) throw new Error('no request came');
  const { data, error } = requestSchema.safeParse(JSON.parse(line));
  if (data === undefined) throw new Error(error.issues[0]?.message);
  return data;
}

async function awaitRecovery({ socket, holder }: Conversation): Promise<void> {
  const timer = setTimeout(() => {
    sendLine(socket, { kind: 'note', text: 'waiting for the sidecar to recover its pool' });
  }, RECOVERY_NOTE_MS);
  await holder.engine.recovered.finally(() => {
    clearTimeout(timer);
  });
}

async function sendExport({ socket, holder, signal, log }: Conversation, request: Request) {
  const spaces = new KeySpaces(holder, signal);
  const sections = await spaces.select(request);
  const writer = new FrameWriter();
  const send = (frame: Frame): Promise<void> => {
    socket.cork();
    socket.write(writer.headerOf(frame));
    const sent = sendBytes(socket, frame.payload);
    socket.uncork();
    return sent;
  };
  sendLine(socket, { kind: 'ready' });
  socket.write(preamble());
  try {
    for await (const frame of exportFrames(spaces, sections)) {
      await send(frame);
      if (frame.kind !== 'end') signal.throwIfAborted();
    }
    log.info(request, 'an export has ended');
  } catch (error) {
    log.warn(request, `an export has failed: ${messageOf(error)}`);
    await send(recordFrame('failed', { cause: messageOf(error) })).catch(() => undefined);
  }
}

/** Runs an import or a move, and tells the command how it goes. */
async function report(
  { socket, log }: Conversation,
  request: Request,
  counts: Counts,
  work: () => Promise<void>,
) {
  const timer = setInterval(() => {
    if (socket.writableLength === 0) sendLine(socket, { kind: 'progress', counts });
  }, PROGRESS_INTERVAL_MS);
  const name = NAMES[request.command];
  try {
    await work();
    log.info({ ...request, ...counts }, `${name} has ended`);
    sendLine(socket, { kind: 'done', counts });
  } catch (error) {
    log.warn({ ...request, ...counts }, `${name} has failed: ${messageOf(error)}`);
    sendLine(socket, { kind: 'failed', cause: messageOf(error), counts });
  } finally {
    clearInterval(timer);
  }
}

async function storeKeys(conversation: Conversation, request: Request, input: ByteReader) {
  const { socket, holder, signal } = conversation;
  const note = (text: string): void => {
    sendLine(socket, { kind: 'note', text });
  };
  sendLine(socket, { kind: 'ready' });
  if (request.command === 'move') {
    const mover = new Mover(holder, request, note);
    await report(conversation, request, mover.counts, () => mover.run(signal));
  } else {
    const importer = new Importer(await ExportReader.open(input), request, note);
    const spaces = new KeySpaces(holder, signal);
    await report(conversation, request, importer.counts, () => importer.run(spaces, signal));
  }
}

async function sendAnswer({ socket, holder }: Conversation, { order }: Request) {
  const answer = await holder.answerOrder?.(order);
  sendLine(socket, { kind: 'ready' });
  socket.write(JSON.stringify(answer ?? null));
}

/** To close with input unread would reset the connection, and could lose the last message. */
async function takeLeave(socket: Socket, input: ByteReader): Promise<void> {
  socket.end();
  const unread = input.rest();
  while ((await unread.next()).done !== true);
  await finished(socket, { readable: false });
}

/** Never rejects. The caller closes the socket. */
export async function converse(conversation: Conversation): Promise<void> {
  const { socket, signal, log } = conversation;
  // The socket has to outlive the end of its input, for the last message.
  const input = new ByteReader(socket.iterator({ destroyOnReturn: false }));
  try {
    const request = await readRequest(input);
    await awaitRecovery(conversation);
    signal.throwIfAborted();
    if (request.command !== 'cluster') log.info(request, `${NAMES[request.command]} has begun`);
    if (request.command === 'cluster') await sendAnswer(conversation, request);
    else if (request.command === 'export') await sendExport(conversation, request);
    else await storeKeys(conversation, request, input);
  } catch (error) {
    log.warn(`an operator's command was refused: ${messageOf(error)}`);
    sendLine(socket, { kind: 'failed', cause: messageOf(error) });
  }
  await takeLeave(socket, input).catch(() => undefined);
}
