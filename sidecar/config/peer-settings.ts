import { HOW_TO_MAKE_A_SECRET } from './files/secret-file.js';
import { readCertificates, readKeyPair } from './files/credential-files.js';
import { flagOf, type FlagSettings } from './settings.js';
import type { Address } from './values/values.js';

export interface PeerTls {
  cert: string;
  key: string;
  ca?: string;
}

export interface PeerSettings {
  /** What other nodes are told. Port 0 stands for the port that is bound. */
  advertised: Address;
  /** Where that differs. */
  listen: Address | undefined;
  secretFile: string;
  tls: PeerTls | undefined;
}

const NEED_PEER = ['peerListen', 'peerCertFile', 'peerKeyFile', 'peerCaFile'] as const;

async function loadPeerTls(flags: FlagSettings): Promise<PeerTls | undefined> {
  const pair = await readKeyPair('--peer', flags.peerCertFile, flags.peerKeyFile);
  if (flags.peerCaFile === undefined) return pair;
  if (pair === undefined) {
    throw new Error('--peer-ca-file needs --peer-cert-file and --peer-key-file');
  }
  return { ...pair, ca: await readCertificates('--peer-ca-file', flags.peerCaFile) };
}

/** Checks the flags against each other, and reads the certificates. Nothing without `--peer`. */
export async function loadPeerSettings(flags: FlagSettings): Promise<PeerSettings | undefined> {
  const { peer, peerListen, secretFile } = flags;
  if (peer === undefined) {
    const given = NEED_PEER.find((name) => flags[name] !== undefined);
    if (given === undefined) return undefined;
    throw new Error(`${flagOf(given)} needs --peer, where other sidecars reach this one`);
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
  return { advertised: peer, listen: peerListen, secretFile, tls: await loadPeerTls(flags) };
}
