import { spawn, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LoadTarget } from '../sidecar/lab/workload/load/generator.js';
import { connect, disconnect, messageOf } from '../sidecar/lab/workload/target.js';
import type { Contender, Medium } from './contenders.js';
import { firstReply } from './first-reply.js';
import { cpuSeconds } from './process-usage.js';
import { secretFlags, tenantFlags, tokenFor } from './tenancy.js';

const START_LIMIT_MS = 120_000;
const SETTLE_LIMIT_MS = 10_000;
const STOP_LIMIT_MS = 10_000;
const POLL_MS = 100;
const KEPT_OUTPUT_CHARACTERS = 2000;

/** The user's own settings must not change what is measured. */
function environmentWithoutSettings(): NodeJS.ProcessEnv {
  const entries = Object.entries(process.env);
  return Object.fromEntries(entries.filter(([name]) => !/^(NEARSTORE|OTEL)_/.test(name)));
}

interface Run {
  child: ChildProcess;
  ended: Promise<unknown>;
}

/** A contender's process, in directories of its own. `stop` must be called. */
export class Server {
  readonly respSocket: string;
  readonly redisSocket: string;
  readonly httpSocket: string;
  readonly hasTenants: boolean;
  readonly #directories: string[];
  readonly #command: [string, ...string[]];
  #run: Run;
  #output = '';
  #adminUrl: string | undefined;

  constructor(
    readonly contender: Contender,
    medium: Medium,
    dataRoot: string,
    /** If given, a sidecar gets the settings of the rows of `npm run bench`. */
    row?: { hasTenants?: boolean; hasSla: boolean },
  ) {
    const dataDir = fs.mkdtempSync(path.join(dataRoot, 'nearstore-bench-'));
    // Apart from the data, because a socket's path must be short.
    const socketDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nearstore-bench-'));
    this.#directories = [dataDir, socketDir];
    this.respSocket = path.join(socketDir, 'resp.sock');
    this.redisSocket = path.join(socketDir, 'redis.sock');
    this.httpSocket = path.join(socketDir, 'http.sock');

    this.#command = contender.command({ medium, dataDir, socketDir });
    this.hasTenants = row?.hasTenants === true && contender.isSidecar === true;
    if (row && contender.isSidecar) this.#command.push(...tenantFlags(dataDir, medium, row.hasSla));
    if (this.hasTenants) this.#command.push(...secretFlags(dataDir));
    this.#run = this.#start();
  }

  #start(): Run {
    const [program, ...args] = this.#command;
    this.#output = '';
    this.#adminUrl = undefined;
    const child = spawn(program, args, { env: environmentWithoutSettings() });
    const keep = (text: Buffer | Error): void => {
      this.#output = (this.#output + text.toString()).slice(-KEPT_OUTPUT_CHARACTERS);
      this.#adminUrl ??= /Admin: (http:\S+)\s/.exec(this.#output)?.[1];
    };
    child.on('error', keep);
    child.stdout.on('data', keep);
    child.stderr.on('data', keep);
    return { child, ended: new Promise((resolve) => child.on('close', resolve)) };
  }

  get target(): LoadTarget {
    return { socket: this.respSocket, protocol: this.contender.protocol };
  }

  get pid(): number {
    return this.#run.child.pid ?? NaN;
  }

  /** How the process ended and what it last printed; undefined while it runs. */
  get ending(): string | undefined {
    const status = this.#run.child.signalCode ?? this.#run.child.exitCode;
    return status === null ? undefined : `it ended with ${status}: ${this.#output.trim()}`;
  }

  async #greet(): Promise<void> {
    const { respSocket, httpSocket } = this;
    if (this.contender.protocol === 'memcached') {
      await firstReply(respSocket, 'version\r\n');
      return;
    }
    const credential = this.hasTenants ? await tokenFor('observer') : undefined;
    disconnect(await connect({ respSocket, httpSocket, credential }));
  }

  async #askAdmin(route: string): Promise<string> {
    if (this.#adminUrl === undefined) throw new Error('it has named no admin port');
    return (await fetch(`${this.#adminUrl}${route}`)).text();
  }

  /** Of nearstore's admin port. */
  async stats<Stats>(): Promise<Stats> {
    return JSON.parse(await this.#askAdmin('/v1/stats')) as Stats;
  }

  metrics(): Promise<string> {
    return this.#askAdmin('/metrics');
  }

  waitUntilServing(signal?: AbortSignal): Promise<void> {
    return this.retryWhileStarting(() => this.#greet(), signal);
  }

  waitUntilAdminIsReady(signal?: AbortSignal): Promise<void> {
    return this.retryWhileStarting(async () => {
      const { phase } = await this.stats<{ phase: string }>();
      if (phase !== 'ready') throw new Error(`it is still ${phase}`);
    }, signal);
  }

  /** The controller starts after the sockets do. */
  waitUntilControlled(signal?: AbortSignal): Promise<void> {
    return this.retryWhileStarting(async () => {
      const { control } = await this.stats<{ control: { source: string } }>();
      if (control.source !== 'controller') throw new Error('its controller does not answer');
    }, signal);
  }

  async retryWhileStarting<Result>(
    attempt: () => Promise<Result>,
    signal?: AbortSignal,
    pollMs = POLL_MS,
  ): Promise<Result> {
    const deadlineMs = performance.now() + START_LIMIT_MS;
    for (;;) {
      await sleep(pollMs, undefined, { signal });
      try {
        return await attempt();
      } catch (error) {
        if (this.ending !== undefined) throw new Error('did not start', { cause: error });
        if (performance.now() > deadlineMs) {
          throw new Error(`did not start in time: ${messageOf(error)}`, { cause: error });
        }
      }
    }
  }

  /** Waits for background work, such as compacting a log, so that it slows no other server. */
  async settle(signal?: AbortSignal): Promise<void> {
    const deadlineMs = performance.now() + SETTLE_LIMIT_MS;
    let isBusy = true;
    while (isBusy && performance.now() < deadlineMs) {
      const beforeSeconds = cpuSeconds(this.pid);
      await sleep(POLL_MS, undefined, { signal });
      const cores = ((cpuSeconds(this.pid) - beforeSeconds) * 1000) / POLL_MS;
      isBusy = cores > 0.15 || (await this.contender.hasBusyChild?.(this.respSocket)) === true;
    }
  }

  /** Resolves as the new process starts, on the old one's files. */
  async killAndRestart(): Promise<void> {
    this.#run.child.kill('SIGKILL');
    await this.#run.ended;
    this.#run = this.#start();
  }

  async stop(): Promise<void> {
    this.#run.child.kill('SIGTERM');
    const killer = setTimeout(() => this.#run.child.kill('SIGKILL'), STOP_LIMIT_MS);
    await this.#run.ended;
    clearTimeout(killer);
    for (const directory of this.#directories) {
      fs.rmSync(directory, { recursive: true, force: true });
    }
  }
}
