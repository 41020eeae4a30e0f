// The options with which `bench` and `replay` name their server.
import fs from 'node:fs';
import path from 'node:path';
import { Option } from 'commander';
import { decodeText } from '../../system/files/text-encoding.js';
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
  if (token.includes('\uFFFD')) {
    throw new Error(`the token file ${tokenFile} is not UTF-8; save it as UTF-8`);
  }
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
