import { MAX_PARTITIONS } from './cluster-limits.js';
import type { Flag } from './values/flag.js';
import { parseBytes } from './values/units.js';
import { readAddress, readWholeNumber, type Address } from './values/values.js';

/** As many as a heartbeat can ask for. */
const MAX_REPLICAS = 1024;
const MIN_CHECKPOINT_AFTER_BYTES = 1024;
/** As a URL spells them, whichever way they were written. */
const WILDCARD_HOSTS = ['0.0.0.0', '[::]', '[::ffff:0:0]'];

export interface ClusterFlags {
  peer?: Address;
  peerListen?: Address;
  peerCertFile?: never;
  peerKeyFile?: never;
  peerCaFile?: never;
  sharedReplicas: number;
  sharedPartitions: number;
  /** In bytes. */
  sharedCheckpointAfter: number;
}

function readPeer(text: string): Address {
  const address = readAddress(text);
  const url = URL.parse(`http://${text.trim()}`);
  if (url === null) throw new Error(`"${text}" has neither a host name nor an IP address`);
  if (WILDCARD_HOSTS.includes(url.hostname)) {
    throw new Error(
      `"${text}" is a wildcard, which no other node can call; ` +
        "give this node's own address, and the wildcard to --peer-listen",
    );
  }
  return address;
}

function readCheckpointAfter(text: string): number {
  const bytes = parseBytes(text);
  if (bytes < MIN_CHECKPOINT_AFTER_BYTES) {
    throw new Error(`"${text}" is less than 1 KiB; write it like 16MiB`);
  }
  return bytes;
}

/** Refused, since an operator who names a certificate must not be left to think that it counts. */
const PEER_TLS_FLAG: Flag<never> = {
  placeholder: 'file',
  help: 'refused: traffic between sidecars is encrypted with keys from the secret',
  read() {
    throw new Error(
      'traffic between sidecars is always encrypted, with keys from --secret-file, ' +
        'and takes no certificates; remove this setting',
    );
  },
};

export const CLUSTER_FLAGS: { [Name in keyof Required<ClusterFlags>]: Flag<ClusterFlags[Name]> } = {
  peer: {
    placeholder: 'host:port',
    help: 'where other sidecars reach this one; needs --kafka and --secret-file',
    read: readPeer,
  },
  peerListen: {
    placeholder: 'host:port',
    help: 'where to listen for other sidecars, if not at --peer',
    read: readAddress,
  },
  peerCertFile: PEER_TLS_FLAG,
  peerKeyFile: PEER_TLS_FLAG,
  peerCaFile: PEER_TLS_FLAG,
  sharedReplicas: {
    placeholder: 'count',
    help: 'how many nodes hold each partition of the shared scope',
    defaultText: '2',
    read: readWholeNumber(1, MAX_REPLICAS),
  },
  sharedPartitions: {
    placeholder: 'count',
    help: 'partitions of the shared scope; counts only when its topics are created',
    defaultText: '32',
    read: readWholeNumber(1, MAX_PARTITIONS),
  },
  sharedCheckpointAfter: {
    placeholder: 'size',
    help: "how much a partition's log grows before a checkpoint, at least",
    defaultText: '16MiB',
    read: readCheckpointAfter,
  },
};
