// Command-line options that `bench`, `replay` and the comparison with Redis have in common.
import fs from 'node:fs';
import path from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import { parseCount, parseFactor } from '../config/numbers.js';
import { decodeText } from '../files/text-encoding.js';
import { messageOf, type Target } from './target.js';

export interface TargetOptions {
  socket?: string;
  socketDir: string;
  tokenFile?: string;
}

export function socketDirOption(): Option {
  return new Option('--socket-dir <dir>', "directory of the sidecar's sockets")
    .env('NEARSTORE_SOCKET_DIR')
    .default('.nearstore/run');
}

export function tokenFileOption(): Option {
  return new Option('--token-file <file>', 'file that holds a credential (or NEARSTORE_TOKEN)');
}

function readCredential(tokenFile: string | undefined): string | undefined {
  if (tokenFile === undefined) {
    const token = process.env.NEARSTORE_TOKEN?.trim();
    return token === '' ? undefined : token;
  }
  let token: string;
  try {
    token = decodeText(fs.readFileSync(tokenFile)).trim();
  } catch (error) {
    throw new Error(`cannot read the token file: ${messageOf(error)}`, { cause: error });
  }
  if (token === '') throw new Error(`the token file ${tokenFile} is empty`);
  return token;
}

export function targetFrom({ socket, socketDir, tokenFile }: TargetOptions): Target {
  const credential = readCredential(tokenFile);
  if (socket !== undefined) return { respSocket: socket, credential };
  const httpSocket = path.join(socketDir, 'http.sock');
  return {
    respSocket: path.join(socketDir, 'resp.sock'),
    httpSocket: fs.existsSync(httpSocket) ? httpSocket : undefined,
    credential,
  };
}

/** Commander names the option only for an error of its own kind. */
function parseArgument(parse: (text: string) => number, text: string): number {
  try {
    return parse(text);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

export function positiveNumber(text: string): number {
  const number = parseArgument(parseFactor, text);
  if (!Number.isFinite(number) || number <= 0) {
    throw new InvalidArgumentError('It must be a number above 0.');
  }
  return number;
}

export function secondsUpToADay(text: string): number {
  const seconds = positiveNumber(text);
  if (seconds > 86_400) throw new InvalidArgumentError('It must be at most 86400, one day.');
  return seconds;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const number = parseArgument(parseCount, text);
    if (!Number.isInteger(number) || number < least || number > most) {
      throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
    }
    return number;
  };
}
