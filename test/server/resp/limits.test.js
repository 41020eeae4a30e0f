import test from 'ava';
import { KiB, MiB } from '../../harness/bytes.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test, { poolSize: '16MiB' });

const connect = (t) => connectResp(t, t.context.sidecar);

test.serial(
  'every write refuses a key over 4 KiB, names the limit and keeps the connection',
  async (t) => {
    const client = await connect(t);
    for (const key of ['k'.repeat(4 * KiB + 1), 'k'.repeat(100 * KiB)]) {
      for (const command of [
        ['SET', key, 'v'],
        ['APPEND', key, 'v'],
        ['INCR', key],
        ['MSET', 'beside-long-key', 'v', key, 'v'],
      ]) {
        t.regex(String((await client.call(...command)).error), /^ERR .*(4 ?KiB|4096)/, command[0]);
      }
    }
    t.is(await client.call('GET', 'beside-long-key'), null);
  },
);

test.serial('a value over 2 GiB is refused from its length alone', async (t) => {
  const client = await connect(t);
  await client.write(`*3\r\n$3\r\nSET\r\n$4\r\nhuge\r\n$${2048 * MiB + 1}\r\n`);
  t.regex((await client.read()).error, /^ERR .*(2 ?GiB|2147483648)/);
});

test.serial('a value larger than the pool gets OOM, and the pipeline goes on', async (t) => {
  const client = await connect(t);
  const [, refusal, value] = await client.pipeline([
    ['SET', 'outsize', 'old'],
    ['SET', 'outsize', 'x'.repeat(20 * MiB)],
    ['GET', 'outsize'],
  ]);
  t.regex(refusal.error, /^OOM /);
  t.is(value, 'old');
});
