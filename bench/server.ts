import { spawn, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { connect, disconnect, messageOf } from '../sidecar/workload/target.js';
import { nearstore, type Contender, type Medium } from './contenders.js';
import { cpuSeconds } from './process-usage.js';
import { tenancyFlags, tokenFor } from './tenancy.js';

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

/** A contender's process, in directories of its own. `stop` must be called. */
export class Server {
  readonly respSocket: string;
  readonly httpSocket: string;
  readonly hasTenants: boolean;
  readonly #directories: string[];
  readonly #child: ChildProcess;
  readonly #ended: Promise<unknown>;
  #output = '';
  #adminUrl: string | undefined;

  constructor(
    readonly contender: Contender,
    medium: Medium,
    dataRoot: string,
    wantsTenants = false,
  ) {
    const dataDir = fs.mkdtempSync(path.join(dataRoot, 'nearstore-bench-'));
    // Apart from the data, because a socket's path must be short.
    const socketDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nearstore-bench-'));
    this.#directories = [dataDir, socketDir];
    this.respSocket = path.join(socketDir, 'resp.sock');
    this.httpSocket = path.join(socketDir, 'http.sock');

    const [program, ...args] = contender.command({ medium, dataDir, socketDir });
    this.hasTenants = wantsTenants && contender === nearstore;
    if (this.hasTenants) args.push(...tenancyFlags(dataDir));
    this.#child = spawn(program, args, { env: environmentWithoutSettings() });
    const keep = (text: Buffer | Error): void => {
      this.#output = (this.#output + text.toString()).slice(-KEPT_OUTPUT_CHARACTERS);
      this.#adminUrl ??= /Admin: (http:\S+)\s/.exec(this.#output)?.[1];
    };
    this.#child.on('error', keep);
    this.#child.stdout?.on('data', keep);
    this.#child.stderr?.on('data', keep);
    this.#ended = new Promise((resolve) => this.#child.on('close', resolve));
  }

  get pid(): number {
    return this.#child.pid ?? NaN;
  }

  /** How the process ended and what it last printed; undefined while it runs. */
  get ending(): string | undefined {
    const status = this.#child.signalCode ?? this.#child.exitCode;
    return status === null ? undefined : `it ended with ${status}: ${this.#output.trim()}`;
  }

  async #connect(): Promise<Redis> {
    const { respSocket, httpSocket } = this;
    const credential = this.hasTenants ? await tokenFor('observer') : undefined;
    return connect({ respSocket, httpSocket, credential });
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
    return this.#waitUntil(async () => {
      disconnect(await this.#connect());
    }, signal);
  }

  waitUntilAdminIsReady(signal?: AbortSignal): Promise<void> {
    return this.#waitUntil(async () => {
      const { phase } = await this.stats<{ phase: string }>();
      if (phase !== 'ready') throw new Error(`it is still ${phase}`);
    }, signal);
  }

  async #waitUntil(succeeds: () => Promise<void>, signal?: AbortSignal): Promise<void> {
    const deadlineMs = performance.now() + START_LIMIT_MS;
    for (;;) {
      await sleep(POLL_MS, undefined, { signal });
      try {
        await succeeds();
        return;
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
    const client = await this.#connect();
    try {
      let isBusy = true;
      while (isBusy && performance.now() < deadlineMs) {
        const beforeSeconds = cpuSeconds(this.pid);
        await sleep(POLL_MS, undefined, { signal });
        const cores = ((cpuSeconds(this.pid) - beforeSeconds) * 1000) / POLL_MS;
        isBusy = cores > 0.15 || (await this.contender.hasBusyChild?.(client)) === true;
      }
    } finally {
      disconnect(client);
    }
  }

  async stop(): Promise<void> {
    this.#child.kill('SIGTERM');
    const killer = setTimeout(() => this.#child.kill('SIGKILL'), STOP_LIMIT_MS);
    await this.#ended;
    clearTimeout(killer);
    for (const directory of this.#directories) {
      fs.rmSync(directory, { recursive: true, force: true });
    }
  }
}
