import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import net from 'node:net';
import { tracing } from '@opentelemetry/sdk-node';
import test from 'ava';
import { readSampling } from '../../../dist/sidecar/config/tracing-settings.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { metricsWhen } from '../../harness/metrics.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { prepareSidecar, startSidecar } from '../../harness/sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { startCollector } from './collector.js';
import { newTrace } from './traces.js';

const ENDPOINT = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:1' };

test('tracing is on only where the variables ask for it', (t) => {
  t.is(readSampling({}), undefined);
  t.is(
    readSampling({ OTEL_TRACES_SAMPLER: 'always_on', OTEL_EXPORTER_OTLP_ENDPOINT: '' }),
    undefined,
  );
  t.is(readSampling({ ...ENDPOINT, OTEL_SDK_DISABLED: 'TRUE' }), undefined);
  t.is(readSampling({ ...ENDPOINT, OTEL_TRACES_EXPORTER: 'none' }), undefined);
  t.deepEqual(readSampling(ENDPOINT), { ratio: 1, followsParent: true });
  t.deepEqual(readSampling({ OTEL_TRACES_EXPORTER: 'otlp', OTEL_TRACES_SAMPLER: 'always_off' }), {
    ratio: 0,
    followsParent: false,
  });
  const onePercent = {
    OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
    OTEL_TRACES_SAMPLER_ARG: '0.01',
  };
  t.deepEqual(readSampling({ ...ENDPOINT, ...onePercent }), { ratio: 0.01, followsParent: true });
});

test('a mistake in a variable is named, and stops the start', async (t) => {
  const refusal = (env) => t.throws(() => readSampling({ ...ENDPOINT, ...env })).message;
  t.regex(refusal({ OTEL_TRACES_SAMPLER: 'ratio' }), /^OTEL_TRACES_SAMPLER: .*traceidratio/);
  t.regex(refusal({ OTEL_EXPORTER_OTLP_PROTOCOL: 'http' }), /^OTEL_EXPORTER_OTLP_PROTOCOL: .*grpc/);
  t.regex(refusal({ OTEL_EXPORTER_OTLP_ENDPOINT: 'collector:4318' }), /ENDPOINT: .*not a URL/);
  const env = { ...ENDPOINT, OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '1%' };
  const { code, output } = await prepareSidecar(t, { env }).startRefused();
  t.is(code, 1);
  t.regex(output, /OTEL_TRACES_SAMPLER_ARG: "1%" .* 0\.01/);
});

test("both sockets pick the traces that OpenTelemetry's own sampler picks", async (t) => {
  const collector = await startCollector(t);
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.grpcUrl,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
    OTEL_BSP_SCHEDULE_DELAY: '50',
    OTEL_SERVICE_NAME: 'store',
    OTEL_TRACES_SAMPLER: 'traceidratio',
    OTEL_TRACES_SAMPLER_ARG: '0.25',
  };
  const sidecar = await startSidecar(t, { env, traceKeys: 'show' });
  const [resp, http] = [await connectResp(t, sidecar), connectHttp(t, sidecar)];
  const key = 'a b/\xff%';
  const sampler = new tracing.TraceIdRatioBasedSampler(0.25);
  const isPicked = (traceId) => sampler.shouldSample(undefined, traceId).decision > 0;

  const traceIds = [];
  for (let count = 0; count < 60; count++) {
    // This sampler takes no notice of the caller's own decision.
    const { traceparent, traceId } = newTrace(count % 2 === 0 ? '00' : '01');
    const activation = randomBytes(16).toString('hex');
    await resp.pipeline([
      ['NEARSTORE', 'TRACE', traceparent],
      ['GET', key],
      ['NEARSTORE', 'TRACE', '', activation],
      ['GET', key],
    ]);
    await http.get(key, { traceparent });
    await http.get(key, { 'Nearstore-Activation': activation });
    traceIds.push(traceId, activation);
  }
  await resp.call('RESET');
  for (let count = 0; count < 400; count++)
    await resp.pipeline([
      ['EXISTS', 'x'],
      ['EXISTS', 'y'],
    ]);

  const picked = traceIds.filter(isPicked).sort();
  const reads = await collector.find(2 * picked.length, ({ name }) => name.startsWith('GET'));
  for (const socket of ['resp', 'http']) {
    const own = reads.filter(({ attributes }) => attributes['nearstore.socket'] === socket);
    t.deepEqual(own.map(({ traceId }) => traceId).sort(), picked);
    t.like(own[0], {
      attributes: { 'nearstore.key': 'a b/%ff%25' },
      resource: { 'service.name': 'store' },
    });
  }
  // Seven standard deviations on either side of 100.
  await collector.find(40, ({ name }) => name === 'PIPELINE EXISTS');
  t.is((await sidecar.stop()).code, 0);
  const pipelines = await collector.find(40, ({ name }) => name === 'PIPELINE EXISTS');
  t.true(pipelines.length < 160, `${pipelines.length}`);
  t.like(pipelines[0], { parentId: undefined, attributes: { 'db.operation.batch.size': 2 } });
});

test('a collector that never answers holds up no request and no stop', async (t) => {
  const sockets = [];
  const mute = net.createServer((socket) => sockets.push(socket.on('error', () => {})));
  await once(mute.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    mute.close();
    for (const socket of sockets) socket.destroy();
  });
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${mute.address().port}`,
    OTEL_EXPORTER_OTLP_TIMEOUT: '300',
  };
  const sidecar = await startSidecar(t, { env, durability: 'process' });
  const client = await connectResp(t, sidecar);
  await client.call('NEARSTORE', 'TRACE', newTrace().traceparent);

  let sent = 0;
  await metricsWhen(sidecar, 'spans are dropped and exports fail', async (all) => {
    const replies = await client.pipeline(
      Array(all.dropped_spans_total > 0 ? 10 : 3000).fill(['INCR', 'n']),
    );
    t.is(replies.at(-1), (sent += replies.length));
    return all.dropped_spans_total > 0 && all.failed_span_exports_total > 1;
  });
  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
  const warnings = sidecar.output.split('\n').filter((line) => line.includes('"warn"'));
  t.like(warnings.map(JSON.parse), [
    { msg: 'spans could not be sent to the collector, and are dropped' },
  ]);
});

test("behind a slow collector, one tenant's spans do not push out another's slow ones", async (t) => {
  const arrived = [];
  const held = [];
  let isHolding = true;
  const receiver = createServer(async (request, response) => {
    arrived.push(Buffer.concat(await request.toArray()).toString());
    if (isHolding) held.push(response);
    else response.end('{}');
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => receiver.close().closeAllConnections());
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${receiver.address().port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_EXPORTER_OTLP_TIMEOUT: '120000',
    OTEL_TRACES_SAMPLER: 'parentbased_always_off',
    OTEL_BSP_SCHEDULE_DELAY: '50',
    OTEL_BSP_MAX_QUEUE_SIZE: '600',
  };
  const yaml = 'tenants: { shop: { sla: { p99: 0.01us } } }';
  const sidecar = await startTokenSidecar(t, { env, yaml, control: 'off' });
  const [etl, shop] = [
    await connectResp(t, await asTenant(sidecar, 'etl')),
    await connectResp(t, await asTenant(sidecar, 'shop')),
  ];
  await etl.call('NEARSTORE', 'TRACE', newTrace().traceparent);
  await etl.pipeline(Array(1000).fill(['GET', 'k']));
  await metricsWhen(sidecar, 'spans are dropped', (all) => all.dropped_spans_total > 0);
  for (let count = 0; count < 5; count++) await shop.call('GET', 'k');
  await metricsWhen(sidecar, 'all are recorded', (all) => all.spans_total === 1005);

  isHolding = false;
  for (const response of held) response.end('{}');
  const countOf = (tenant) => arrived.join().split(`"stringValue":"${tenant}"`).length - 1;
  await metricsWhen(
    sidecar,
    'each has arrived or is counted',
    (all) => countOf('etl') + countOf('shop') + all.dropped_spans_total === 1005,
  );
  t.is(countOf('shop'), 5);
});
