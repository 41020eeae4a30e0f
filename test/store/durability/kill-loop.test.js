import test from 'ava';
import { KiB, MiB } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { seededRandom } from '../../harness/random.js';
import { startSidecar } from '../../harness/sidecar.js';
import { assertSound, checkStore } from '../../harness/store-check.js';
import { ModelledWriter } from './modelled-writer.js';
import { MODES } from './modes.js';

const ROUNDS = 8;
const SESSIONS = [
  { database: 0, requestClass: 'interactive' },
  { database: 0, requestClass: 'batch' },
  { database: 1, requestClass: 'interactive' },
  { database: 1, requestClass: 'batch' },
];

function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

async function killWhileWriting(sidecar, writers, afterBytes) {
  const acknowledged = () => sum(writers.map((writer) => writer.acknowledgedBytes));
  const targetBytes = acknowledged() + afterBytes;
  let haveStopped = false;
  const writing = Promise.all(writers.map((writer) => writer.writeUntilKilled(sidecar)));
  const progress = eventually(
    'enough is written',
    () => haveStopped || acknowledged() > targetBytes,
  );
  await Promise.race([progress, writing]).finally(() => (haveStopped = true));
  const ending = await sidecar.kill();
  await writing;
  return ending;
}

for (const [mode, options] of Object.entries(MODES)) {
  test.serial(`what was acknowledged survives repeated kills during GC (${mode})`, async (t) => {
    const sidecar = await startSidecar(t, { ...options, poolSize: '16MiB' });
    const writers = SESSIONS.map((session, i) => new ModelledWriter(`${mode} ${i}`, session));
    const random = seededRandom(mode);

    for (let round = 0; round < ROUNDS; round += 1) {
      // Long rounds write the pool over; short ones strike soon after a recovery.
      const afterBytes = round % 2 ? random.between(100 * KiB, MiB) : random.between(12, 20) * MiB;
      const { signal } = await killWhileWriting(sidecar, writers, afterBytes);
      t.is(signal, 'SIGKILL', 'the sidecar must not end by itself');
      if (round === ROUNDS - 2) await assertSound(t, sidecar);
      await sidecar.start();
      for (const writer of writers) await writer.verify(t, sidecar);
    }

    t.is((await sidecar.stop()).code, 0);
    const keys = sum(writers.map((writer) => writer.liveKeys.length));
    t.like(await checkStore(sidecar), { code: 0, sound: true, keys });
  });
}
