import fs from 'node:fs';
import path from 'node:path';
import type { Logger } from 'pino';
import {
  checkIsVacant,
  fitsSocketAddress,
  MAX_SOCKET_PATH_BYTES,
  SocketFile,
  type SocketFileOptions,
} from '../../engine/socket-file.js';
import { lockFile } from '../../engine/this-process.js';
import { identityOf } from '../../system/files/file-identity.js';
import { chooseMode, createDirectory, SOCKET_MODES, type Audience } from './socket-access.js';

const LOCK_NAME = 'sockets.lock';
/** A lock has a number after its name while it is being taken. */
const OWN_NAMES = /^((redis|resp|http)\.sock|sockets\.lock(\.\d+)?)$/;

export type SocketPaths = Record<'redis' | 'resp' | 'http', string>;

function checkLength(socketPath: string): void {
  if (fitsSocketAddress(socketPath)) return;
  throw new Error(
    `the socket path ${socketPath} is too long: it has ${Buffer.byteLength(socketPath)} bytes, ` +
      `and the kernel allows at most ${MAX_SOCKET_PATH_BYTES}. Choose a shorter or a relative ` +
      '--socket-dir.',
  );
}

/** The directory of the functions' sockets, which one sidecar holds until it ends. */
export class SocketDirectory {
  /** As given, because a relative path may fit the kernel where an absolute one won't. */
  readonly paths: SocketPaths;
  readonly #directory: string;
  readonly #audience: Audience;
  readonly #log: Logger;
  readonly #sockets: SocketFile[] = [];
  #lock: { descriptor: number; identity: string } | undefined;
  #firstOwner: number | undefined;

  private constructor(directory: string, audience: Audience, log: Logger) {
    const at = (name: string) => path.join(directory, name);
    this.paths = { redis: at('redis.sock'), resp: at('resp.sock'), http: at('http.sock') };
    this.#directory = directory;
    this.#audience = audience;
    this.#log = log;
  }

  /** Takes the directory, sets who may enter it, and clears stale sockets. */
  static async claim(directory: string, audience: Audience, log: Logger): Promise<SocketDirectory> {
    const claimed = new SocketDirectory(directory, audience, log);
    const { paths } = claimed;
    // The shims need these two. The path of redis.sock is a byte longer, and may be too long.
    [paths.resp, paths.http].forEach(checkLength);
    const mode = claimed.#lockAndChooseMode();
    for (const socketPath of Object.values(paths)) await checkIsVacant(socketPath);
    if (mode !== undefined) fs.chmodSync(directory, mode);
    for (const socketPath of Object.values(paths)) fs.rmSync(socketPath, { force: true });
    return claimed;
  }

  /** Takes the directory again if it, or its lock, was removed or replaced. Throws if it cannot. */
  hold(): void {
    if (this.#isHeld()) return;
    const mode = this.#lockAndChooseMode();
    if (mode !== undefined) fs.chmodSync(this.#directory, mode);
  }

  /** A socket of this directory, not yet bound. */
  socket(name: keyof SocketPaths, accept: SocketFileOptions['accept']): SocketFile {
    const mode = SOCKET_MODES[this.#audience];
    const file = new SocketFile({
      path: this.paths[name],
      mode,
      holdDirectory: () => {
        this.hold();
      },
      accept,
    });
    this.#sockets.push(file);
    return file;
  }

  /** In a directory that it has lost, the files may be another sidecar's. */
  removeSockets(): void {
    if (!this.#isHeld()) return;
    for (const file of this.#sockets) file.remove();
  }

  #isHeld(): boolean {
    return this.#lock?.identity === this.#identifyLock();
  }

  /** With the directory's identity, since the lock may have been moved to a new one. */
  #identifyLock(): string {
    return [this.#directory, path.join(this.#directory, LOCK_NAME)].map(identityOf).join();
  }

  #lockAndChooseMode(): number | undefined {
    const directory = this.#directory;
    if (this.#lock !== undefined) fs.closeSync(this.#lock.descriptor);
    this.#lock = undefined;
    createDirectory(directory, this.#audience);
    this.#checkOwner();
    const mode = chooseMode(directory, this.#audience, OWN_NAMES, this.#log);
    const descriptor = lockFile(path.join(directory, LOCK_NAME));
    if (descriptor === undefined) {
      throw new Error(
        `the socket directory ${directory} is in use by another sidecar. ` +
          'Stop that one, or choose another --socket-dir.',
      );
    }
    this.#lock = { descriptor, identity: this.#identifyLock() };
    return mode;
  }

  /** Under /tmp, anybody may take the name of a directory that was removed. */
  #checkOwner(): void {
    const { uid } = fs.statSync(this.#directory);
    this.#firstOwner ??= uid;
    if ([this.#firstOwner, 0, process.geteuid?.()].includes(uid)) return;
    throw new Error(
      `the socket directory ${this.#directory} was replaced by one of user ${uid}, ` +
        'who could replace a socket to collect credentials. Remove that directory.',
    );
  }
}
