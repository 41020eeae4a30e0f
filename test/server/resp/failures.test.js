import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { smear } from '../../harness/pool-file.js';
import { ConnectionClosed, connectResp } from '../../harness/clients/resp-client.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

const MARKER = 'a-value-that-is-nobody-elses-business';

function failuresIn({ output }) {
  return (output.match(/^\{.*the core failed.*\}$/gm) ?? []).map((line) => JSON.parse(line));
}

test('an exception that ends a connection is logged and counted, and a hang-up is not', async (t) => {
  const sidecar = await startTokenSidecar(t);
  const caller = await asTenant(sidecar, 'shop');
  const value = noise('before', 700 * KiB) + MARKER + noise('after', 200 * KiB);
  const leaver = await connectResp(t, caller);
  for (const index of [0, 1, 2]) await leaver.call('SET', `private-key${index}`, value);
  leaver.stopReading();
  await leaver.write('GET private-key0\r\n');
  leaver.close();
  await eventually('it has gone', async () => (await sidecar.stats()).connections === 0);

  // The damage is found only when the reply has begun.
  smear(sidecar.poolFile, MARKER, MARKER.length);
  const provoke = async (index) => {
    const client = await connectResp(t, caller);
    await t.throwsAsync(client.call('GET', `private-key${index}`), {
      instanceOf: ConnectionClosed,
    });
  };
  await provoke(0);
  await eventually('it is logged', () => failuresIn(sidecar).length > 0);
  await provoke(1);
  // Past the next look at the core's failures, which must not log again so soon.
  await sleep(1500);
  await provoke(2);
  await sidecar.stop();
  const entry = {
    level: 'error',
    msg: 'the core failed while serving a Redis connection',
    reason: 'the stored bytes of this key are damaged',
  };
  t.like(failuresIn(sidecar), [
    { ...entry, count: 1 },
    { ...entry, count: 2 },
  ]);
  for (const secret of [MARKER, 'private-key', caller.credential]) {
    t.false(sidecar.output.includes(secret));
  }
});
