// One sidecar that samples only what its callers have sampled, and a real collector.
import { Readable } from 'node:stream';
import { action } from '@nearstore/client';
import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asCaller, asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { python, shimDir } from '../../functions/shims/python/interpreter.js';
import { diskDir, tiersIn } from '../../store/tiers/tiered-sidecar.js';
import { startCollector } from './collector.js';
import { newTrace, ofTenant } from './traces.js';

const SLOW_RATE = 3;
const FUNCTION = '/shop/cart/add';
const yaml = `
pools: { interactive: 1, batch: 1 }
tenants:
  hasty: { sla: { p99: 0.01us } }
  watched: { sla: { p99: 0.01us } }
  hurried: { sla: { p99: 0.01us } }
  patient: { sla: { p99: 600s } }
  full: { maxKeys: 1 }`;

shareSidecar(test, {}, async (owner) => {
  const collector = await startCollector(owner);
  const env = {
    ...collector.env,
    OTEL_TRACES_SAMPLER: 'parentbased_always_off',
    OTEL_RESOURCE_ATTRIBUTES: 'zone=b',
  };
  const options = {
    poolSize: '16MiB',
    control: 'off',
    nodeId: 'invoker-7',
    traceSlowRate: SLOW_RATE,
  };
  const tiers = tiersIn(diskDir(owner), { slow: '64MiB' });
  return Object.assign(await startTokenSidecar(owner, { yaml, env, ...options, ...tiers }), {
    collector,
  });
});

async function tracedClient(t, tenant, trace, ...activation) {
  const client = await connectResp(t, await asTenant(t.context.sidecar, tenant));
  t.is(await client.call('NEARSTORE', 'TRACE', trace.traceparent, ...activation), 'OK');
  return client;
}

/** Spans arrive in order, so once a later one is there, an earlier one that is not never will be. */
async function settle(t) {
  const trace = newTrace();
  await (await tracedClient(t, 'marker', trace)).call('GET', 'k');
  await connectHttp(t, await asTenant(t.context.sidecar, 'marker')).get('k', {
    traceparent: trace.traceparent,
  });
  await t.context.sidecar.collector.find(2, trace.has);
}

function assertTimed(t, { attributes, durationUs }) {
  const [queueUs, deviceUs] = [attributes['nearstore.queue_us'], attributes['nearstore.device_us']];
  t.true(queueUs >= 0 && deviceUs > 0, `${queueUs} and ${deviceUs}`);
  t.true(queueUs + deviceUs <= durationUs + 2, `${queueUs} + ${deviceUs} within ${durationUs}`);
}

const SHIMS = {
  async Node(env, params) {
    Object.assign(process.env, env);
    const done = action(
      async (_, store) => {
        await store.set('secret-key', 'secret-value');
        await store.get('secret-key');
        await store.writeStream('secret-stream', Readable.from([Buffer.alloc(200 * KiB)]));
      },
      { timeoutMs: 60_000 },
    )(params);
    for (const name of Object.keys(env)) delete process.env[name];
    await done;
  },
  async Python(env, params) {
    const script = `
import io, json, sys, nearstore
@nearstore.action(timeout_ms=60000)
def main(params, store):
    store.set("secret-key", "secret-value")
    store.get("secret-key")
    store.write_stream("secret-stream", io.BytesIO(bytes(200 * 1024)))
main(json.loads(sys.argv[1]))`;
    const { code, output } = await runProgram(
      python,
      ['-S', '-B', '-c', script, JSON.stringify(params)],
      { env: { ...env, PYTHONPATH: shimDir } },
    );
    if (code !== 0) throw new Error(output);
  },
};

for (const [name, activate] of Object.entries(SHIMS)) {
  test(`an action's trace goes on through the ${name} shim and both sockets`, async (t) => {
    const { sidecar } = t.context;
    const trace = newTrace();
    const env = {
      NEARSTORE_SOCKET_DIR: sidecar.socketDir,
      NEARSTORE_TOKEN: await sidecar.token(`shop-${name}`, { namespace: 'shop' }),
      __OW_ACTION_NAME: FUNCTION,
      __OW_ACTIVATION_ID: `activation-of-${name}`,
    };
    const beforeMs = Date.now();
    await activate(env, { __ow_headers: { traceparent: trace.traceparent } });
    const spans = await sidecar.collector.find(3, trace.has);

    const facts = ({ name, attributes }) => [
      name,
      attributes['nearstore.socket'],
      attributes['nearstore.class'],
    ];
    t.deepEqual(spans.map(facts), [
      ['SET', 'resp', 'interactive'],
      ['GET', 'resp', 'interactive'],
      ['PUT /v1/{scope}/keys/{key}', 'http', 'batch'],
    ]);
    for (const span of spans) {
      t.like(span, {
        kind: 'server',
        parentId: trace.spanId,
        hasFailed: false,
        attributes: {
          'nearstore.tenant': `shop-${name}`,
          'nearstore.function': FUNCTION,
          'nearstore.activation': `activation-of-${name}`,
          'nearstore.tier': 0,
          'db.namespace': 'shared',
        },
        resource: { 'service.name': 'nearstore', 'service.instance.id': 'invoker-7', zone: 'b' },
      });
      assertTimed(t, span);
      t.true(span.startMs > beforeMs - 20 && span.startMs < Date.now());
    }
    t.notRegex(sidecar.collector.text(), /secret-(key|value|stream)/);
  });
}

test('each request of a pipeline goes to its own trace, and a handshake to none', async (t) => {
  const [first, second, unsampled] = [newTrace(), newTrace(), newTrace('00')];
  const client = await tracedClient(t, 'piped', first);
  await client.pipeline([
    ['SET', 'a', 1],
    ['PING'],
    ['INCR', 'a'],
    ['NEARSTORE', 'TRACE', unsampled.traceparent],
    ['GET', 'a'],
    ['NEARSTORE', 'TRACE', second.traceparent],
    ['MULTI'],
    ['DEL', 'a'],
    ['EXEC'],
    ['NEARSTORE', 'WAIT', 'a', 30],
    ['NEARSTORE', 'TRACE', ''],
    ['GET', 'a'],
  ]);
  await settle(t);
  const spans = t.context.sidecar.collector.spans().filter(ofTenant('piped'));
  t.deepEqual(
    spans.map(({ name, traceId }) => [name, traceId]),
    [
      ['SET', first.traceId],
      ['INCR', first.traceId],
      ['EXEC', second.traceId],
      ['NEARSTORE WAIT', second.traceId],
    ],
  );
  for (const span of spans) assertTimed(t, span);
});

test('a refusal marks its span with a code, and with nothing that could quote a key', async (t) => {
  const trace = newTrace();
  const client = await tracedClient(t, 'full', trace);
  await client.call('SET', 'one', 'secret-value');
  t.regex((await client.call('SET', 'two', '2')).error, /^OOM/);
  const http = connectHttp(t, await asTenant(t.context.sidecar, 'full'));
  t.is((await http.put('two', '2', { traceparent: trace.traceparent })).status, 507);
  t.is((await http.get('two', { traceparent: trace.traceparent })).status, 404);
  const spans = await t.context.sidecar.collector.find(4, trace.has);
  t.deepEqual(
    spans.map(({ hasFailed, attributes }) => [hasFailed, attributes['error.type']]),
    [
      [false, undefined],
      [true, 'OOM'],
      [true, '507'],
      [false, undefined],
    ],
  );
});

test('requests that break their SLA are traced though unsampled, up to a rate', async (t) => {
  const { sidecar } = t.context;
  const trace = newTrace('00');
  const startedAtMs = performance.now();
  const hasty = await tracedClient(t, 'hasty', trace, 'slow-activation');
  const patient = await tracedClient(t, 'patient', trace);
  for (let count = 0; count < 200; count++)
    await Promise.all([hasty.call('GET', 'k'), patient.call('GET', 'k')]);
  const elapsedSeconds = (performance.now() - startedAtMs) / 1000;
  await connectHttp(t, await asTenant(sidecar, 'hurried')).get('k', {
    traceparent: trace.traceparent,
  });
  await settle(t);

  const spans = sidecar.collector.spans().filter(trace.has);
  const slow = spans.filter(ofTenant('hasty'));
  t.true(
    slow.length >= SLOW_RATE && slow.length <= SLOW_RATE * (1 + elapsedSeconds),
    `${slow.length}`,
  );
  t.like(slow[0], {
    parentId: trace.spanId,
    attributes: { 'nearstore.sla_missed': true, 'nearstore.activation': 'slow-activation' },
  });
  t.like(spans.filter(ofTenant('hurried')), [
    { attributes: { 'nearstore.sla_missed': true, 'nearstore.socket': 'http' } },
  ]);
  t.deepEqual(spans.filter(ofTenant('patient')), []);
});

test('every sampled request that breaks its SLA says so, whatever the rate', async (t) => {
  const trace = newTrace();
  await (await tracedClient(t, 'watched', trace)).pipeline(Array(50).fill(['GET', 'k']));
  const spans = await t.context.sidecar.collector.find(50, trace.has);
  t.true(spans.every(({ attributes }) => attributes['nearstore.sla_missed']));
});

test('a span names the tier that its value came from', async (t) => {
  const { sidecar } = t.context;
  const tenant = await asTenant(sidecar, 'archive');
  const writer = await connectResp(t, tenant);
  const value = noise('cold', 40 * KiB);
  // More than the pool holds.
  const keys = Array.from({ length: 250 }, (_, index) => `key:${index}`);
  for (const key of keys) t.is(await writer.call('SET', key, value), 'OK');
  const trace = newTrace();
  const reader = await tracedClient(t, 'archive', trace);
  const http = connectHttp(t, tenant);
  for (const [index, key] of keys.entries()) {
    await (index % 2 === 0
      ? reader.call('GET', key)
      : http.get(key, { traceparent: trace.traceparent }));
  }
  const spans = await sidecar.collector.find(keys.length, trace.has);
  const cold = spans.filter(({ attributes }) => attributes['nearstore.tier'] === 1);
  t.is(cold.length, (await sidecar.stats()).tiers[1].hits);
  t.deepEqual([...new Set(cold.map(({ attributes }) => attributes['nearstore.socket']))].sort(), [
    'http',
    'resp',
  ]);
  for (const span of cold) assertTimed(t, span);
});

test('names arrive as they are, and a malformed context is ignored', async (t) => {
  const { sidecar } = t.context;
  const name = 'naïve "tenant" \\ 東京';
  const trace = newTrace();
  const client = await connectResp(t, asCaller(sidecar, await sidecar.token(name), 'a\tb'));
  await client.pipeline([
    ['NEARSTORE', 'TRACE', trace.traceparent, 'not an id'],
    ['GET', 'k'],
  ]);
  const [{ attributes }] = await sidecar.collector.find(1, trace.has);
  t.like(attributes, { 'nearstore.tenant': name, 'nearstore.function': 'a\tb' });
  t.false('nearstore.activation' in attributes);

  const { traceparent } = newTrace();
  const malformed = [
    traceparent.toUpperCase(),
    `${traceparent}-more`,
    `ff${traceparent.slice(2)}`,
    traceparent.slice(0, -1),
    traceparent.replace(/-\w{32}/, `-${'0'.repeat(32)}`),
  ];
  const later = `cc${traceparent.slice(2)}-more`;
  const sloppy = await asTenant(sidecar, 'sloppy');
  const [resp, http] = [await connectResp(t, sloppy), connectHttp(t, sloppy)];
  for (const each of [...malformed, later]) {
    t.deepEqual(
      await resp.pipeline([
        ['NEARSTORE', 'TRACE', each],
        ['GET', 'k'],
      ]),
      ['OK', null],
    );
    t.is((await http.get('k', { traceparent: each })).status, 404);
  }
  await settle(t);
  t.is(sidecar.collector.spans().filter(ofTenant('sloppy')).length, 2);
});

test('an upload that is given up ends its span as a failure', async (t) => {
  const { sidecar } = t.context;
  const trace = newTrace();
  const headers = { traceparent: trace.traceparent, 'Content-Length': 10, Expect: '100-continue' };
  const { request } = connectHttp(t, await asTenant(sidecar, 'fickle')).begin(
    'PUT',
    '/v1/node/keys/k',
    headers,
  );
  let isInvited = false;
  request.once('continue', () => (isInvited = true)).flushHeaders();
  await eventually('the body is invited', () => isInvited);
  request.destroy();
  t.like(await sidecar.collector.find(1, trace.has), [{ attributes: { 'error.type': 'ABORTED' } }]);
});
