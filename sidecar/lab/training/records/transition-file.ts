// Recorded transitions, as JSON lines after a header. See docs/internals/training.md.
import { createReadStream } from 'node:fs';
import { z } from 'zod';
import { MAX_MESSAGE_BYTES, parseMessage } from '../../../bus/messages.js';
import {
  observationSchema,
  type Transition,
} from '../../../control/controller/observation/observation.js';
import { writeAtomically } from '../../../system/files/output-file.js';
import { reasonOf } from '../../../system/files/system-error.js';
import { toUtf8 } from '../../../system/files/text-stream.js';

const FORMAT = 'nearstore-transitions';
const FORMAT_VERSION = 1;
/** They are all held in memory. */
export const MAX_TRANSITIONS = 200_000;

const headerSchema = z.object({
  format: z.literal(FORMAT, 'it is not a file of nearstore transitions'),
  version: z.literal(FORMAT_VERSION, 'it is of a format that this nearstore does not know'),
});

const transitionSchema = z.object({
  history: z.tuple([observationSchema], observationSchema),
  next: observationSchema,
});

function* encodeLines(transitions: readonly Transition[]): Generator<string> {
  yield `${JSON.stringify({ format: FORMAT, version: FORMAT_VERSION })}\n`;
  for (const { history, next } of transitions) yield `${JSON.stringify({ history, next })}\n`;
}

export function writeTransitions(file: string, transitions: readonly Transition[]): Promise<void> {
  return writeAtomically(file, encodeLines(transitions));
}

/** It stops at a line that is too long to be accepted, rather than hold all of it. */
async function* linesOf(file: string, signal?: AbortSignal): AsyncGenerator<string> {
  let rest = '';
  try {
    for await (const chunk of toUtf8(createReadStream(file, { signal }))) {
      // A final CR waits for the next chunk, which may start with its LF.
      const lines = (rest + chunk.toString()).split(/\r\n|\n|\r(?!$)/);
      rest = lines.pop() ?? '';
      yield* lines;
      if (rest.length > MAX_MESSAGE_BYTES) break;
    }
  } catch (cause) {
    throw new Error(`cannot read the transitions file ${file}: ${reasonOf(cause)}`, { cause });
  }
  yield rest;
}

/** Throws an error that names the file, the line and the cause. */
export async function readTransitions(file: string, signal?: AbortSignal): Promise<Transition[]> {
  const transitions: Transition[] = [];
  let lineNumber = 0;
  let hasHeader = false;
  for await (const line of linesOf(file, signal)) {
    lineNumber += 1;
    // Trimming also takes off the byte-order mark of a file that was joined on.
    const text = line.length > MAX_MESSAGE_BYTES ? line : line.trim();
    if (text === '') continue;
    try {
      if (transitions.length === MAX_TRANSITIONS) {
        throw new Error(`a file may hold ${MAX_TRANSITIONS} transitions at most`);
      }
      // The header comes again wherever files were joined.
      if (!hasHeader || text.includes(`"${FORMAT}"`)) parseMessage(headerSchema, text);
      else transitions.push(parseMessage(transitionSchema, text));
      hasHeader = true;
    } catch (cause) {
      throw new Error(`${file}, line ${lineNumber}: ${(cause as Error).message}`, { cause });
    }
  }
  if (transitions.length === 0) throw new Error(`${file} holds no transitions`);
  return transitions;
}
