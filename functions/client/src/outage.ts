// How a sidecar that cannot be reached is described, and for how long it is tried again.
import { messageOf, NearstoreError } from './error.js';
import { nowMs } from './time/limit.js';

const MAX_DELAY_MS = 200;
// A socket that this process never saw is more likely unmounted than in the middle of a restart.
const UNSEEN_SOCKET_TIMEOUT_MS = 1000;
const LASTING_CAUSES = ['EACCES', 'EPERM', 'ENOTDIR', 'ENOTSOCK', 'ELOOP'];

const MOUNT_REMEDY =
  "Mount the sidecar's socket directory, read-only, at /run/nearstore in the action's container: " +
  'on Kubernetes with a hostPath volume in whisk.kubernetes.pod-template, and on Docker with ' +
  '-v /run/nearstore:/run/nearstore:ro. If it is elsewhere, set NEARSTORE_SOCKET_DIR. ' +
  'If it is mounted, check that the sidecar runs on this node.';

const reachedDirectories = new Set<string>();

export function noteReached(socketDir: string): void {
  reachedDirectories.add(socketDir);
}

function errnoOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

function describe(socketPath: string, cause: unknown): string {
  switch (errnoOf(cause)) {
    case 'ENOENT':
    case 'ENOTDIR':
      return `there is no socket at ${socketPath}. ${MOUNT_REMEDY}`;
    case 'ECONNREFUSED':
      return `no sidecar listens at ${socketPath}. ${MOUNT_REMEDY}`;
    case 'EACCES':
      return `this user may not open ${socketPath}; with --auth none, only the sidecar's user may`;
    default:
      return `the connection to ${socketPath} broke: ${messageOf(cause)}`;
  }
}

export function socketFailure(socketPath: string, cause: unknown): NearstoreError {
  return new NearstoreError('UNAVAILABLE', describe(socketPath, cause), { cause });
}

/** Grows with each failure. It is random, so that those who failed together return apart. */
export function backoffMs(failures: number): number {
  return Math.min(2 ** failures, MAX_DELAY_MS) * (0.5 + Math.random() / 2);
}

/** The failures of one call, all of which left the store unchanged. */
export class Outage {
  readonly #socketDir: string;
  readonly #beganAtMs = nowMs();
  #failures = 0;
  #latest: NearstoreError | undefined;

  constructor(socketDir: string) {
    this.#socketDir = socketDir;
  }

  /** How long to wait before the next attempt, or undefined if there is no point in one. */
  delayAfter(failure: NearstoreError): number | undefined {
    const errno = errnoOf(failure.cause);
    if (failure.code !== 'UNAVAILABLE' || LASTING_CAUSES.includes(errno)) return undefined;
    const isUnseen = errno === 'ENOENT' && !reachedDirectories.has(this.#socketDir);
    if (isUnseen && nowMs() - this.#beganAtMs > UNSEEN_SOCKET_TIMEOUT_MS) return undefined;
    this.#latest = failure;
    return backoffMs(this.#failures++);
  }

  /** When time runs out during an outage, the outage is the cause worth naming. */
  explain(reason: NearstoreError): NearstoreError {
    return reason.code === 'TIMEOUT' ? (this.#latest ?? reason) : reason;
  }
}
