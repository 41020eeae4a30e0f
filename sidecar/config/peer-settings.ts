import { HOW_TO_MAKE_A_SECRET } from './files/secret-file.js';
import type { FlagSettings } from './settings.js';
import type { Address } from './values/values.js';

export interface PeerSettings {
  /** What other nodes are told. Port 0 stands for the port that is bound. */
  advertised: Address;
  /** Where that differs. */
  listen: Address | undefined;
  secretFile: string;
}

/** Checks the flags against each other. Nothing without `--peer`. */
export function loadPeerSettings(flags: FlagSettings): PeerSettings | undefined {
  const { peer, peerListen, secretFile } = flags;
  if (peer === undefined) {
    if (peerListen === undefined) return undefined;
    throw new Error('--peer-listen needs --peer, where other sidecars reach this one');
  }
  if (flags.kafka === undefined) {
    throw new Error('--peer needs --kafka, through which sidecars find each other');
  }
  if (secretFile === undefined) {
    throw new Error(
      `--peer needs --secret-file, with the same secret on every node; ${HOW_TO_MAKE_A_SECRET}`,
    );
  }
  if (peerListen?.port === 0 && peer.port !== 0) {
    throw new Error(
      `--peer-listen takes any free port, but --peer sends other sidecars to port ${peer.port}`,
    );
  }
  return { advertised: peer, listen: peerListen, secretFile };
}
