import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { eventually } from './poll.js';
import { cliPath, Program } from './program.js';
import { waitUntilServing } from './readiness.js';
import { scratchDir } from './scratch.js';

const DEFAULT_FLAGS = { poolSize: '64MiB', admin: '127.0.0.1:0' };

function toArguments(flags) {
  return Object.entries(flags)
    .filter(([, value]) => value !== undefined)
    .flatMap(([name, value]) => {
      const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
      return [`--${flag}`, String(value)];
    });
}

/** One `nearstore serve`, and its successors on the same directories. */
export class Sidecar {
  #options;
  #program;

  constructor(directory, options) {
    const dataDir = path.join(directory, 'data');
    const socketDir = path.join(directory, 'run');
    this.#options = { ...DEFAULT_FLAGS, dataDir, socketDir, ...options };
    this.directory = directory;
    this.dataDir = this.#options.dataDir ?? dataDir;
    this.socketDir = this.#options.socketDir ?? socketDir;
    this.poolFile = path.join(this.dataDir, 'pool');
    this.redisSocket = path.join(this.socketDir, 'redis.sock');
    this.respSocket = path.join(this.socketDir, 'resp.sock');
    this.httpSocket = path.join(this.socketDir, 'http.sock');
  }

  get pid() {
    return this.#program.pid;
  }

  get isRunning() {
    return this.#program?.isRunning ?? false;
  }

  /** What the latest process wrote to stdout and stderr. */
  get output() {
    return this.#program.output;
  }

  get stdout() {
    return this.#program.stdout;
  }

  async stats() {
    // Tests poll this, and fetch costs several times as much.
    const [response] = await once(http.get(`${this.adminUrl}/v1/stats`), 'response');
    return json(response);
  }

  #spawn(changes, timeoutMs) {
    const { env, args = [], cli = cliPath, ...flags } = { ...this.#options, ...changes };
    const command = [cli, 'serve', ...toArguments(flags), ...args];
    return new Program(process.execPath, command, { env, cwd: this.directory, timeoutMs });
  }

  /** Starts the process, with any changed options, and waits until it serves. */
  async start(changes) {
    this.#options = { ...this.#options, ...changes };
    this.#program = this.#spawn();
    await waitUntilServing(this.#program, this.respSocket);
    this.adminUrl = await eventually('serve prints its admin address', () => {
      if (!this.#program.isRunning) throw new Error(`the sidecar ended:\n${this.output}`);
      return /Admin:\s+(http:\/\/\S+)\s/.exec(this.stdout)?.[1];
    });
  }

  /** Runs a further `serve` that is expected to refuse. One that serves instead is killed. */
  async startRefused(changes) {
    const program = this.#spawn(changes, 30_000);
    const { code, signal } = await program.exited;
    return { code, signal, output: program.output };
  }

  /** Sends SIGTERM, and resolves with `{ code, signal }`. */
  stop() {
    return this.#program.end('SIGTERM');
  }

  /** Sends SIGKILL, and resolves with `{ code, signal }`. */
  async kill() {
    return this.#program?.end('SIGKILL');
  }

  /** Stops the process if it still runs, and starts another. */
  async restart(changes) {
    await this.stop();
    await this.start(changes);
  }

  /** Ends the process, and fails the test if it had already crashed. */
  async tearDown(t) {
    const { signal } = (await this.kill()) ?? {};
    if (this.#program !== undefined && !t.passed) t.log(this.output.slice(-2000));
    if (signal && !['SIGKILL', 'SIGTERM'].includes(signal)) {
      throw new Error(`the sidecar died of ${signal}:\n${this.output}`);
    }
  }
}

/**
 * A sidecar that has not been started. Options are the flags of `serve` in camelCase, where
 * `undefined` leaves a flag out, and also `env`, `args`, and another build's `cli`.
 */
export function prepareSidecar(t, options = {}) {
  const sidecar = new Sidecar(scratchDir(t), options);
  t.teardown(() => sidecar.tearDown(t));
  return sidecar;
}

/**
 * A serving sidecar that ends with the test.
 * @example const sidecar = await startSidecar(t, { media: 'emulated-pmem', poolSize: '16MiB' });
 */
export async function startSidecar(t, options) {
  const sidecar = prepareSidecar(t, options);
  await sidecar.start();
  return sidecar;
}
