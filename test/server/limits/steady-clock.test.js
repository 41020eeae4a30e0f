import test from 'ava';
import { ApiKeys } from '../../../dist/sidecar/serving/identity/openwhisk/api-keys.js';

test('a clock that steps backwards keeps no revoked API key in the cache', async (t) => {
  const clock = { wallMs: Date.now(), monotonicMs: performance.now() };
  const { now } = Date;
  Date.now = () => clock.wallMs;
  performance.now = () => clock.monotonicMs;
  t.teardown(() => {
    Date.now = now;
    delete performance.now;
  });
  let namespaces = ['shop'];
  const channel = { ask: async () => namespaces };
  const keys = new ApiKeys({ newKeys: channel, knownKeys: channel });
  t.like(await keys.verify('uuid:secret'), { namespace: 'shop' });

  namespaces = undefined;
  clock.wallMs -= 86_400_000;
  t.like(await keys.verify('uuid:secret'), { namespace: 'shop' });
  clock.monotonicMs += 61_000;
  await t.throwsAsync(keys.verify('uuid:secret'), { code: 'WRONGPASS' });
});
