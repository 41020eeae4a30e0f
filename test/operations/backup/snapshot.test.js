// An export is the state of one instant, whatever is written meanwhile.
import test from 'ava';
import { SidecarLink } from '../../../dist/sidecar/operations/backup/socket/client.js';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { startTiered, tiersWhen } from '../../store/tiers/tiered-sidecar.js';
import { startEmbedded } from './embedded.js';
import { contentsOf, exportFrom } from './streams.js';

const CHEAP = { media: 'emulated-pmem', poolPolicy: 'heuristic', poolSize: '16MiB' };
const ACCOUNTS = Array.from({ length: 50 }, (_, index) => `account:${index}`);
const SIZES_BYTES = [10, 500, 20 * KiB, 150 * KiB];
const KEYS_OF_A_WRITER = 100;

/** Reads the start of an export. The sidecar then stands still, once the socket is full. */
async function beginExport({ dataDir }) {
  const link = await SidecarLink.open(dataDir, { command: 'export' }, {});
  const pieces = [await link.input.take(64 * KiB)];
  const finish = async (betweenPieces) => {
    for await (const piece of link.input.rest()) {
      pieces.push(piece);
      await betweenPieces?.();
    }
    return contentsOf(Buffer.concat(pieces));
  };
  return { finish, drop: () => link.socket.destroy() };
}

/** Each turn is one transaction: a transfer, and changes to keys that no other writer has. */
class Writer {
  /** For each turn, what it made of the keys that it changed. */
  #history = [];

  constructor(name, client) {
    this.name = name;
    this.client = client;
  }

  async takeTurn() {
    const turn = this.#history.length;
    const keyAt = (step) => `${this.name}:${(turn * 3 + step) % KEYS_OF_A_WRITER}`;
    const valueAt = (step) => noise(`${turn} ${step}`, SIZES_BYTES[(turn + step) % 4]);
    const written = [0, 1, 2].map((step) => [keyAt(step), valueAt(step)]);
    written.push([`${this.name}:turn`, String(turn)]);
    const replies = await this.client.pipeline([
      ['MULTI'],
      ['DECRBY', ACCOUNTS[turn % ACCOUNTS.length], turn],
      ['INCRBY', ACCOUNTS[(turn * 7 + 1) % ACCOUNTS.length], turn],
      ['MSET', ...written.flat()],
      ['DEL', keyAt(20)],
      ['EXEC'],
    ]);
    if (replies.at(-1)?.[2] !== 'OK') throw new Error(JSON.stringify(replies));
    this.#history.push([...digest(written), [keyAt(20), undefined]]);
  }

  keysAfter(turn) {
    const keys = new Map(this.#history.slice(0, turn + 1).flat());
    return [...keys].filter(([, value]) => value !== undefined).sort();
  }
}

test('two exports under transfers each have the keys of one instant', async (t) => {
  const options = { ...CHEAP, tieringPolicy: 'lru' };
  const sidecar = await startTiered(t, { tier: '128MiB' }, options);
  const writers = [
    new Writer('first', await connectResp(t, sidecar)),
    new Writer('second', await connectResp(t, sidecar)),
  ];
  await writers[0].client.call('MSET', ...ACCOUNTS.flatMap((key) => [key, 1000]));
  const takeTurns = () => Promise.all(writers.map((writer) => writer.takeTurn()));
  for (let turn = 0; turn < 40; turn++) await takeTurns();
  await tiersWhen(sidecar, 'values have moved', (tiers) => tiers[1].values > 5);

  // Readers wait for writers, so that writes fall into the exports however busy the machine is.
  let isReading = true;
  let turns = takeTurns();
  const writing = (async () => {
    for (await turns; isReading; await turns) turns = takeTurns();
  })();
  const exportSlowly = async () => (await beginExport(sidecar)).finish(() => turns);
  const exports = await Promise.all([exportSlowly(), exportSlowly()]).finally(() => {
    isReading = false;
  });
  await writing;

  for (const rows of exports) {
    const keys = rows.map(([, , key, value]) => [key, value]);
    const values = new Map(keys);
    const sum = ACCOUNTS.reduce((total, key) => total + Number(values.get(key)), 0);
    t.is(sum, 1000 * ACCOUNTS.length);
    for (const writer of writers) {
      const turn = Number(values.get(`${writer.name}:turn`));
      const own = keys.filter(([key]) => key.startsWith(`${writer.name}:`));
      t.deepEqual(own.sort(), writer.keysAfter(turn));
      t.true(Number(await writer.client.call('GET', `${writer.name}:turn`)) > turn + 10);
    }
  }
});

test('an export outlasts FLUSHDB, and fails with the cause past its memory', async (t) => {
  const sidecar = await startSidecar(t, { ...CHEAP, poolSize: '256MiB' });
  const client = await connectResp(t, sidecar);
  const fill = async (count) => {
    const value = noise('small', 64 * KiB);
    for (let key = 0; key < count; key++) await client.call('SET', key, value);
  };
  await fill(50);
  await client.call('SET', 'large', noise('large', MiB));
  const before = await contentsOf(await exportFrom(sidecar));
  const within = await beginExport(sidecar);
  t.is(await client.call('FLUSHDB'), 'OK');
  t.deepEqual(await within.finish(), before);

  await fill(2200);
  const beyond = await beginExport(sidecar);
  t.is(await client.call('FLUSHDB'), 'OK');
  await t.throwsAsync(beyond.finish(), {
    message: /tenant default's \w+ scope .* fell behind the writers by more than 128 MiB/,
  });
});

test('replaced large values are kept until the reader goes, or a write needs room', async (t) => {
  const store = await startEmbedded(t);
  const usedBytes = () => store.engine.stats().store.usedBytes;
  const fill = async (letter) => {
    for (let key = 0; key < 16; key++) await store.put(String(key), letter.repeat(200 * KiB));
  };
  await fill('a');
  const filledBytes = usedBytes();
  const dropped = await beginExport(store);
  await fill('b');
  t.true(usedBytes() > filledBytes + MiB);
  dropped.drop();
  await eventually('the snapshot has ended', () => usedBytes() === filledBytes);

  const stalled = await beginExport(store);
  await fill('c');
  await store.put('more', 'x'.repeat(3 * MiB));
  await t.throwsAsync(stalled.finish(), { message: /the pool or the quota was full/ });
});
