import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import test from 'ava';
import { KiB, MiB } from '../../harness/bytes.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { startSidecar } from '../../harness/sidecar.js';

const VALUE_MIB = 1024;

/** Anonymous memory leaves out the pages of the mapped pool. */
function anonymousBytes({ pid }) {
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  return Number(/^RssAnon:\s+(\d+) kB/m.exec(status)[1]) * KiB;
}

test('memory grows by less than 64 MiB while 1 GiB goes in and out', async (t) => {
  const sidecar = await startSidecar(t, { poolSize: '1280MiB', media: 'emulated-pmem' });
  const http = connectHttp(t, sidecar);
  const startBytes = anonymousBytes(sidecar);
  let peakBytes = startBytes;
  const sampler = setInterval(() => (peakBytes = Math.max(peakBytes, anonymousBytes(sidecar))), 5);
  t.teardown(() => clearInterval(sampler));

  const [sent, received] = [createHash('sha1'), createHash('sha1')];
  const upload = http.begin('PUT', keyPath('large'), { 'Content-Length': VALUE_MIB * MiB });
  await pipeline(function* () {
    for (let i = 0; i < VALUE_MIB; i += 1) {
      const block = randomBytes(MiB);
      sent.update(block);
      yield block;
    }
  }, upload.request);
  t.is((await upload.response).statusCode, 201);

  const download = http.begin('GET', keyPath('large'));
  download.request.end();
  for await (const piece of await download.response) received.update(piece);
  t.is(received.digest('hex'), sent.digest('hex'));

  const growthMiB = (peakBytes - startBytes) / MiB;
  t.log(`RssAnon grew by ${growthMiB.toFixed(1)} MiB`);
  t.true(growthMiB < 64);
});
