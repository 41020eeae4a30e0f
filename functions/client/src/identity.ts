import type { Activation } from './activation.js';
import { headerText, textOrNone } from './arguments.js';
import { credentialOf } from './credential.js';
import { invalidArgument } from './error.js';
import type { Options } from './options.js';

const DEFAULT_SOCKET_DIR = '/run/nearstore';
// Linux cuts a longer path short, and would connect to something else.
const MAX_SOCKET_PATH_BYTES = 107;

/** The part of an identity that no activation changes. */
export interface FixedIdentity {
  readonly socketDir: string;
  readonly credential: string | undefined;
  readonly functionName: string | undefined;
}

/** Where a connection goes, and who it says it is. Only equal identities share connections. */
export interface Identity extends FixedIdentity {
  /** Equal for equal identities. It holds the credential. */
  readonly poolKey: string;
}

export function fixedIdentityOf(options: Options): FixedIdentity {
  const socketDir =
    textOrNone('socketDir', options.socketDir) ??
    textOrNone('NEARSTORE_SOCKET_DIR', process.env.NEARSTORE_SOCKET_DIR) ??
    DEFAULT_SOCKET_DIR;
  if (Buffer.byteLength(`${socketDir}/resp.sock`) > MAX_SOCKET_PATH_BYTES) {
    throw invalidArgument(`a socket's path is at most 107 bytes; ${socketDir} is too long`);
  }
  const credential = headerText('the credential', options.credential);
  return { socketDir, credential, functionName: headerText('functionName', options.functionName) };
}

export function identityOf(fixed: FixedIdentity, activation: Activation): Identity {
  const { socketDir } = fixed;
  const credential = credentialOf(fixed.credential, activation);
  const functionName = fixed.functionName ?? headerText('__OW_ACTION_NAME', activation.actionName);
  const poolKey = JSON.stringify([socketDir, credential, functionName]);
  return { socketDir, credential, functionName, poolKey };
}
