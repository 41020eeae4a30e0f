import { invalidArgument } from './error.js';
import type { Options } from './options.js';

const DEFAULT_SOCKET_DIR = '/run/nearstore';
// Linux cuts a longer path short, and would connect to something else.
const MAX_SOCKET_PATH_BYTES = 107;
const PRINTABLE_ASCII = /^[ -~]*$/;

/** Where a connection goes, and who it says it is. Only equal identities share connections. */
export interface Identity {
  readonly socketDir: string;
  readonly credential: string | undefined;
  readonly functionName: string | undefined;
  /** Equal for equal identities. It holds the credential. */
  readonly poolKey: string;
}

function firstGiven(name: string, ...candidates: unknown[]): string | undefined {
  const given = candidates.find((each) => each !== undefined && each !== '');
  if (given === undefined || typeof given === 'string') return given;
  throw invalidArgument(`${name} is a string`);
}

function fitForHeader(name: string, ...candidates: unknown[]): string | undefined {
  // A token that was read from a file ends in a newline.
  const text = firstGiven(name, ...candidates)?.trim();
  if (text === undefined || PRINTABLE_ASCII.test(text)) return text;
  throw invalidArgument(`${name} holds a character that is not printable ASCII`);
}

/** The environment beats the parameter, which whoever invokes the action may be able to set. */
export function identityOf(options: Options, tokenParameter?: unknown): Identity {
  const { env } = process;
  const socketDir =
    firstGiven('socketDir', options.socketDir, env.NEARSTORE_SOCKET_DIR) ?? DEFAULT_SOCKET_DIR;
  if (Buffer.byteLength(`${socketDir}/resp.sock`) > MAX_SOCKET_PATH_BYTES) {
    throw invalidArgument(`a socket's path is at most 107 bytes; ${socketDir} is too long`);
  }
  const credentials = [options.credential, env.NEARSTORE_TOKEN, env.__OW_API_KEY, tokenParameter];
  const credential = fitForHeader('the credential', ...credentials);
  const functionName = fitForHeader('functionName', options.functionName, env.__OW_ACTION_NAME);
  const poolKey = JSON.stringify([socketDir, credential, functionName]);
  return { socketDir, credential, functionName, poolKey };
}
