// `npm run soak`: mixed tenants and tiers for SOAK_MINUTES, 30 by default. One sidecar is killed
// every minute. Another is not, since a kill would hide a slow leak.
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { ModelledWriter } from '../store/durability/modelled-writer.js';
import { KiB, MiB } from '../harness/bytes.js';
import { assertSound } from '../harness/store-check.js';
import { asTenant, startTokenSidecar } from '../harness/tokens.js';
import { diskDir, tiersIn } from '../store/tiers/tiered-sidecar.js';
import { byThirds, usageOf } from './usage.js';
import { visitUntil } from './visitor.js';

const MINUTES = Number(process.env.SOAK_MINUTES ?? 30);
if (!(MINUTES >= 3)) throw new Error('SOAK_MINUTES is a number of at least 3');
const MAX_GROWTH = 1.1;
/** Memory rises and falls with JavaScript's garbage collector. */
const SAMPLES_A_MINUTE = 12;
const PAUSE_MS = 80;
/** Enough to have written each key several times, after which the live data no longer grows. */
const FILL_BYTES = 300 * MiB;

const yaml = `
tenants:
  shop: { quota: 64MiB, sla: { p99: 5ms } }
  etl: { quota: 64MiB, sla: { throughput: 1MB/s } }`;
const SESSIONS = {
  shop: { database: 0, requestClass: 'interactive' },
  etl: { database: 1, requestClass: 'batch' },
  archive: { database: 0, requestClass: 'auto', cold: { keys: 1000, maxBytes: 90 * KiB } },
};

async function startTenants(sidecar) {
  const start = async ([name, session]) => {
    const writer = new ModelledWriter(name, session);
    const caller = await asTenant(sidecar, name, { ttlMs: 2 * MINUTES * 60_000 });
    const fillBytes = session.cold === undefined ? FILL_BYTES / 10 : FILL_BYTES;
    await writer.writeUntilKilled(caller, { isOver: () => writer.acknowledgedBytes > fillBytes });
    return { writer, caller };
  };
  return Promise.all(Object.entries(SESSIONS).map(start));
}

async function soak(t, isKilled) {
  const root = diskDir(t);
  const options = {
    yaml,
    dataDir: path.join(root, 'data'),
    poolSize: '24MiB',
    ...tiersIn(root, { near: '12MiB', far: '96MiB' }),
  };
  const sidecar = await startTokenSidecar(t, options);
  const tenants = await startTenants(sidecar);
  const samples = [];
  const work = { 'segments collected': 0, 'values moved': 0 };

  for (let minute = 1; minute <= MINUTES; minute += 1) {
    let hasEnded = false;
    const isOver = () => hasEnded;
    const load = Promise.all([
      ...tenants.map(({ writer, caller }) =>
        writer.writeUntilKilled(caller, { pauseMs: PAUSE_MS, isOver }),
      ),
      visitUntil(sidecar, await asTenant(sidecar, 'visitors'), isOver),
    ]);
    for (let count = 0; count < SAMPLES_A_MINUTE; count += 1) {
      await Promise.race([sleep(60_000 / SAMPLES_A_MINUTE), load]);
      samples.push(await usageOf(sidecar, root));
    }
    if (isKilled || minute === MINUTES) {
      const { store, tiers } = await sidecar.stats();
      work['segments collected'] += store.collectedSegments;
      work['values moved'] += tiers.reduce((total, { movesIn }) => total + movesIn, 0);
    }
    hasEnded = true;
    if (isKilled) t.is((await sidecar.kill()).signal, 'SIGKILL');
    await load;
    // Otherwise, for the last keys with a lifetime of a millisecond to expire.
    await (isKilled ? sidecar.start() : sleep(10));
    for (const { writer, caller } of tenants) await writer.verify(t, caller);
  }

  t.is((await sidecar.stop()).code, 0);
  await assertSound(t, sidecar);
  t.log(work);
  for (const count of Object.values(work)) t.true(count > MINUTES);
  for (const [measure, thirds] of byThirds(samples)) {
    t.log(`${measure}: ${thirds.map((value) => value.toFixed(1)).join(', ')}`);
  }
  for (const [measure, thirds] of byThirds(samples)) {
    t.true(thirds[2] <= MAX_GROWTH * Math.min(thirds[0], thirds[1]), `${measure} has grown`);
  }
}

test('a sidecar that is killed every minute loses nothing, and stays flat', (t) => soak(t, true));
test('a sidecar that runs throughout loses nothing, and stays flat', (t) => soak(t, false));
