// Two sidecars and a controller on a real broker, with their spans in a real collector.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import {
  FLOOD_VALUE_BYTES,
  SLOW_DEVICE,
  startFlood,
  THREAD_BYTES_PER_SECOND,
} from '../../harness/flood.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { metricsWhen, readMetrics, scrape } from '../../harness/metrics.js';
import { eventually } from '../../harness/poll.js';
import { cliPath, Program } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant } from '../../harness/tokens.js';
import { checkExposition, queriedMetrics } from '../../operations/metrics/promtool.js';
import { startCollector } from './collector.js';
import { newTrace, ofTenant } from './traces.js';

async function startController(t, { kafka, topicPrefix }, env) {
  const flags = [
    '--kafka',
    kafka.brokers,
    '--kafka-topic-prefix',
    topicPrefix,
    '--admin',
    '127.0.0.1:0',
  ];
  const policies = ['--pool-policy', 'heuristic', '--placement-policy', 'off'];
  const program = new Program(process.execPath, [cliPath, 'controller', ...flags, ...policies], {
    env,
  });
  t.teardown(() => program.end('SIGKILL'));
  program.adminUrl = await eventually(
    'it names its admin port',
    () => /Admin: (\S+)\s/.exec(program.stdout)?.[1],
  );
  return program;
}

shareSidecar(test, {}, async (owner) => {
  const collector = await startCollector(owner);
  const config = path.join(scratchDir(owner), 'config.yaml');
  fs.writeFileSync(
    config,
    `defaultTenant: { quota: 1GiB, sla: { throughput: ${3 * THREAD_BYTES_PER_SECOND}B/s } }`,
  );
  const { env } = collector;
  const cluster = await startCluster(owner, {
    nodes: 2,
    sharedPartitions: 1,
    sharedReplicas: 1,
    env,
    config,
    auth: 'token',
    ...SLOW_DEVICE,
  });
  const controller = await startController(owner, cluster, env);
  const [[holderId]] = await cluster.holders();
  const [holder, other] =
    cluster.nodes[0].id === holderId ? cluster.nodes : cluster.nodes.toReversed();
  return { collector, cluster, controller, holder, other };
});

/** Each span as `node: name`, with those of its ancestors before it. */
function pathsOf(spans) {
  const pathOf = (span) => {
    const parent = spans.find(({ spanId }) => spanId === span.parentId);
    const own = `${span.resource['service.instance.id']}: ${span.name}`;
    return parent === undefined ? own : `${pathOf(parent)} > ${own}`;
  };
  return [...new Set(spans.map(pathOf))].sort();
}

async function assertPaths(t, trace, expected) {
  const { collector } = t.context.sidecar;
  const hasAll = () =>
    expected.every((each) => pathsOf(collector.spans().filter(trace.has)).includes(each));
  await eventually('the trace is whole', hasAll).catch(() => undefined);
  const spans = collector.spans().filter(trace.has);
  t.deepEqual(pathsOf(spans), expected.toSorted());
  return spans;
}

test.serial("a shared write has a span at its client's node, and one at the owner", async (t) => {
  const { holder, other } = t.context.sidecar;
  const trace = newTrace();
  const client = await connectShared(t, await asTenant(other, 'shop'));
  await client.pipeline([
    ['NEARSTORE', 'TRACE', trace.traceparent, 'act-1'],
    ['INCR', 'secret-key'],
  ]);
  const root = `${other.id}: INCR`;
  const spans = await assertPaths(t, trace, [root, `${root} > ${holder.id}: INCR`]);
  t.is(spans.filter(({ parentId }) => parentId === trace.spanId).length, 1);
  for (const { resource, attributes } of spans) {
    t.like(attributes, {
      'db.namespace': 'shared',
      'nearstore.activation': 'act-1',
      'nearstore.tenant': 'shop',
      'nearstore.origin_node': resource['service.instance.id'] === holder.id ? other.id : undefined,
    });
    t.true(attributes['nearstore.device_us'] > 0);
  }
});

test.serial("a shared read's trace goes on at the peer that answers it", async (t) => {
  const { holder, other, collector } = t.context.sidecar;
  const trace = newTrace();
  const headers = { traceparent: trace.traceparent, 'Nearstore-Activation': 'act-2' };
  t.is(
    (
      await connectHttp(t, await asTenant(other, 'shop')).send(
        'GET',
        keyPath('secret-key', 'shared'),
        { headers },
      )
    ).body,
    '1',
  );
  const name = 'GET /v1/{scope}/keys/{key}';
  const root = `${other.id}: ${name}`;
  const spans = await assertPaths(t, trace, [root, `${root} > ${holder.id}: ${name}`]);
  for (const { attributes } of spans) {
    t.like(attributes, {
      'db.operation.name': 'GET',
      'nearstore.socket': 'http',
      'nearstore.activation': 'act-2',
    });
  }
  t.is(spans.filter(({ parentId }) => parentId === trace.spanId).length, 1);
  t.notRegex(collector.text(), /secret-key/);
  t.like(await readMetrics(other), {
    'shared_request_duration_seconds_count{operation="read"}': 1,
    'shared_request_duration_seconds_count{operation="write"}': 1,
    'shared_replicas{state="serving"}': 0,
    shared_nodes: 2,
  });
});

test.serial("a decision is a trace from the sidecar's step to the controller", async (t) => {
  const { holder, collector } = t.context.sidecar;
  await metricsWhen(
    holder,
    'the controller answers',
    (all) => all['control_source{source="controller"}'],
  );
  await startFlood(t, holder, 'etl');
  const isGrowth = ({ name, attributes }) =>
    name === 'control step' &&
    attributes['nearstore.outcome'] === 'applied' &&
    attributes['nearstore.missed_slas'] === 'etl throughput' &&
    attributes['nearstore.threads.batch.decided'] > attributes['nearstore.threads.batch.before'];
  const [step] = await collector.find(1, isGrowth);
  t.is(step.attributes['nearstore.policy'], 'heuristic');
  t.regex(step.attributes['nearstore.reason'], /etl/);
  t.like(await collector.find(1, ({ parentId }) => parentId === step.spanId), [
    {
      name: 'decide',
      traceId: step.traceId,
      resource: { 'service.name': 'nearstore-controller' },
      attributes: { 'nearstore.node': holder.id },
    },
  ]);
});

test.serial(
  'under a flood, spans tell the wait for a thread from the time on the device',
  async (t) => {
    const reads = await t.context.sidecar.collector.find(
      50,
      (span) => span.name === 'GET' && ofTenant('etl')(span),
    );
    const total = (read) => reads.reduce((sum, span) => sum + read(span), 0);
    const queueUs = total(({ attributes }) => attributes['nearstore.queue_us']);
    const deviceUs = total(({ attributes }) => attributes['nearstore.device_us']);
    // Two dozen connections share a few threads, each of which the emulated device holds up.
    t.true(queueUs > deviceUs, `${queueUs} and ${deviceUs}`);
    t.true(deviceUs > (0.5e6 * reads.length * FLOOD_VALUE_BYTES) / THREAD_BYTES_PER_SECOND);
    t.true(queueUs + deviceUs <= total(({ durationUs }) => durationUs + 2));
  },
);

test.serial(
  'the metrics of a cluster pass promtool, and have those of the shared scope',
  async (t) => {
    const { holder, controller } = t.context.sidecar;
    await checkExposition(t, await scrape(controller));
    t.true((await readMetrics(controller)).controller_decisions_total > 0);
    const text = await scrape(holder);
    await checkExposition(t, text);
    const shared = queriedMetrics().filter((name) => name.startsWith('nearstore_shared_'));
    t.true(shared.length > 0);
    t.deepEqual(
      shared.filter((name) => !text.includes(`\n${name}`)),
      [],
    );
  },
);

test.serial(
  'without Kafka a sidecar stays healthy and ready, and says what it lacks',
  async (t) => {
    const { cluster, holder } = t.context.sidecar;
    await cluster.kafka.kill();
    const isCutOff = (all) => all['control_source{source="local"}'] && all.shared_connected === 0;
    await metricsWhen(holder, 'the sidecar has noticed', isCutOff);
    for (const probe of ['healthz', 'readyz'])
      t.is((await fetch(`${holder.adminUrl}/${probe}`)).status, 200);
    t.regex(
      (await (await connectShared(t, await asTenant(holder, 'shop'))).call('GET', 'k')).error,
      /^TRYAGAIN .*cannot reach Kafka$/,
    );
    t.is((await readMetrics(holder))['refusals_total{tenant="shop",cause="TRYAGAIN"}'], 1);
    // Kafka's client and OpenTelemetry's SDK have had every reason to print something by now.
    for (const line of holder.output.slice(holder.stdout.length).trimEnd().split('\n')) {
      t.like(JSON.parse(line), { pid: holder.pid });
    }
  },
);
