import type { Logger } from 'pino';
import type { SocketFile } from '../../engine/socket-file.js';
import { repeatEvery } from '../../system/ticks.js';
import type { SocketDirectory } from './socket-directory.js';

const POLL_MS = 500;

/** Binds sockets again whose files are removed or replaced, and knows whether all can be reached. */
export class SocketWatch {
  readonly #directory: SocketDirectory;
  readonly #log: Logger;
  readonly #files: SocketFile[] = [];
  /** Why each socket that is out of reach could not be bound. */
  readonly #failures = new Map<SocketFile, string>();
  #lockFailure: string | undefined;
  #stopPolling: (() => void) | undefined;
  #checking: Promise<void> | undefined;

  constructor(directory: SocketDirectory, log: Logger) {
    this.#directory = directory;
    this.#log = log;
  }

  /** As of the last check. */
  get areAllReachable(): boolean {
    return this.#failures.size === 0;
  }

  /** Binds a socket of the directory, and watches it. */
  async open(...which: Parameters<SocketDirectory['socket']>): Promise<void> {
    const file = this.#directory.socket(...which);
    await file.bind();
    this.add(file);
  }

  /** Watches a socket that is bound. */
  add(file: SocketFile): void {
    this.#files.push(file);
  }

  start(): void {
    this.#stopPolling = repeatEvery(POLL_MS, () => void this.check());
  }

  /** Mends what it can. It never rejects, and does nothing before `start` or after `stop`. */
  async check(): Promise<void> {
    if (this.#stopPolling === undefined) return;
    await (this.#checking ??= this.#mendAll().finally(() => (this.#checking = undefined)));
  }

  async stop(): Promise<void> {
    this.#stopPolling?.();
    this.#stopPolling = undefined;
    await this.#checking;
  }

  async #mendAll(): Promise<void> {
    for (const file of this.#files) await this.#mend(file);
    if (this.areAllReachable) this.#keepLock();
  }

  async #mend(file: SocketFile): Promise<void> {
    const socket = file.path;
    try {
      if (!file.isInPlace()) {
        await file.bind();
        this.#log.warn({ socket }, 'a socket was removed or replaced, and has been bound again');
      }
      this.#failures.delete(file);
    } catch (error) {
      const { message: reason } = error as Error;
      if (this.#failures.get(file) === reason) return;
      this.#failures.set(file, reason);
      this.#log.error({ socket, reason }, 'a socket cannot be bound again, so both probes fail');
    }
  }

  /** Sockets that are in place are served without the lock, so its loss fails no probe. */
  #keepLock(): void {
    try {
      this.#directory.hold();
      this.#lockFailure = undefined;
    } catch (error) {
      const { message: reason } = error as Error;
      if (this.#lockFailure === reason) return;
      this.#lockFailure = reason;
      this.#log.warn({ reason }, 'the socket directory cannot be locked again');
    }
  }
}
