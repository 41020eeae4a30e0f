import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { SEED } from '../../harness/random.js';
import { startRedis } from '../../harness/redis.js';
import { RespClient } from '../../harness/clients/resp-client.js';
import { encodeCommand } from '../../harness/clients/resp-frames.js';
import { startSidecar } from '../../harness/sidecar.js';
import { Comparison } from './comparison.js';
import { SharedRules } from './shared-rules.js';

const HANG_LIMIT_MS = 120_000;

async function writeInPieces(client, bytes, pieceSizes) {
  let start = 0;
  for (let piece = 0; start < bytes.length; piece += 1) {
    const end = start + pieceSizes[piece % pieceSizes.length];
    await client.write(bytes.slice(start, end));
    await nextTurn();
    start = end;
  }
}

/** A connection to the sidecar and one to Redis, which get the same commands and must agree. */
class Twin {
  #comparison = new Comparison();
  #rules;

  static async open({ sidecar, redis, isSharded = false }, { protocol = 2, database = 0 } = {}) {
    const twin = new Twin();
    twin.#rules = new SharedRules(isSharded);
    twin.ours = await RespClient.open(sidecar.respSocket);
    twin.theirs = await RespClient.open(redis.respSocket);
    if (protocol === 3) {
      await Promise.all([twin.ours.call('HELLO', 3), twin.theirs.call('HELLO', 3)]);
    }
    await twin.send([['SELECT', String(database)]]);
    return twin;
  }

  /** Pipelines the commands. With `pieceSizes`, the sidecar gets them cut at those lengths. */
  async send(given, pieceSizes = [Infinity]) {
    const commands = given.map((command) => this.#rules.adapt(command));
    const bytes = commands.map(encodeCommand).join('');
    const replies = (client) => Promise.all(commands.map(() => client.readFrame()));
    const [ours, theirs] = await Promise.all([
      replies(this.ours),
      replies(this.theirs),
      writeInPieces(this.ours, bytes, pieceSizes),
      this.theirs.write(bytes),
    ]);
    commands.forEach((command, i) => this.#comparison.check(command, ours[i], theirs[i]));
  }

  close() {
    this.ours.close();
    this.theirs.close();
  }
}

export async function startBoth(t, sidecarOptions) {
  const sidecar = await startSidecar(t, sidecarOptions);
  return { sidecar, redis: await startRedis(t) };
}

async function compareContents(servers, database) {
  const twin = await Twin.open(servers, { database });
  try {
    const keys = await twin.theirs.call('KEYS', '*');
    const reads = keys.flatMap((key) => ['GET', 'PTTL'].map((name) => [name, key]));
    await twin.send([['KEYS', '*'], ['DBSIZE'], ...reads]);
  } finally {
    twin.close();
  }
}

/** Runs `scenario(first, second)` on two twins and empty servers, then compares what they hold. */
export async function runScenario(servers, session, scenario) {
  const others = { ...servers, sidecar: servers.secondSidecar ?? servers.sidecar };
  const twins = [await Twin.open(servers, session), await Twin.open(others, session)];
  try {
    for (const database of [1 - session.database, session.database]) {
      await twins[0].send([['SELECT', String(database)], ['FLUSHDB']]);
    }
    await scenario(...twins);
    await compareContents(servers, 0);
    await compareContents(servers, 1);
  } finally {
    for (const twin of twins) twin.close();
  }
}

/** Checks a property from the fixed seed, and reports the smallest failing case it finds. */
export function assertProperty(t, property, numRuns) {
  const limits = { interruptAfterTimeLimit: HANG_LIMIT_MS, markInterruptAsFailure: true };
  const settings = { seed: SEED, numRuns, includeErrorInReport: true, ...limits };
  return t.notThrowsAsync(fc.assert(property, settings));
}

/** Both protocols on both scopes. The media alternate, as only files have group commit. */
export const SESSIONS = [
  { protocol: 2, database: 0, media: 'emulated-pmem' },
  { protocol: 2, database: 1, media: 'file' },
  { protocol: 3, database: 0, media: 'file' },
  { protocol: 3, database: 1, media: 'emulated-pmem' },
].map((session) => ({
  ...session,
  title: `RESP${session.protocol}, SELECT ${session.database}, ${session.media}`,
}));
