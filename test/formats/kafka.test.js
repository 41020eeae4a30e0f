import { encode } from '@msgpack/msgpack';
import test from 'ava';
import * as stateMessages from '../../dist/sidecar/bus/cluster-messages.js';
import { decisionSchema, parseMessage, telemetrySchema } from '../../dist/sidecar/bus/messages.js';
import { DECISIONS, TOPICS } from '../../dist/sidecar/bus/topics.js';
import { Progress } from '../../dist/sidecar/cluster/replica/progress.js';
import { Controller } from '../../dist/sidecar/control/controller/controller.js';
import { decodeExperience } from '../../dist/sidecar/control/controller/experience.js';
import { TagCipher } from '../../dist/sidecar/serving/http/requests/tag-cipher.js';
import { collect, kafkaBuses, recordedLog, stockClient } from '../bus/fixtures.js';
import { startEngine } from '../engine/scratch-engine.js';
import { digest, MiB } from '../harness/bytes.js';
import { connectShared } from '../harness/cluster/cluster.js';
import { connectHttp, keyPath } from '../harness/clients/http-client.js';
import { shareKafka } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { startProxy } from '../harness/proxy.js';
import { prepareSidecar, startSidecar } from '../harness/sidecar.js';
import { asTenant, startTokenSidecar } from '../harness/tokens.js';
import { readJson, unpack } from './fixture-files.js';
import { replaySharedLog } from './replayed-topics.js';
import { CHECKPOINT_KEYS, keysOf, LOG_KEYS } from './stored-keys.js';

const FLAGS = { poolSize: '16MiB', control: 'off' };
const CLUSTER_ID = '5b7b617abfcc496965f6345d9884da54';

shareKafka(test);

function serving(sidecar, partitions) {
  return eventually(`it serves the partitions ${partitions}`, async () => {
    const { shared } = await sidecar.stats();
    return shared.isConnected && shared.serving.join() === partitions && shared;
  });
}

test('a new sidecar serves the keys of a log and checkpoints of version 1', async (t) => {
  const topics = await replaySharedLog(t, t.context.kafka.brokers);
  const sidecar = await startSidecar(t, { ...FLAGS, ...topics });
  t.like(await serving(sidecar, '0,1'), { clusterId: CLUSTER_ID, partitions: 2 });
  t.deepEqual(await keysOf(sidecar), LOG_KEYS);
  const cipher = new TagCipher(Buffer.from(CLUSTER_ID, 'hex'));
  for (const [key, version] of Object.entries(readJson('shared-log-v1/entity-tags.json'))) {
    const name = { tenant: 'default', scope: 'shared', key: Buffer.from(key, 'latin1') };
    const etag = `"${cipher.seal(BigInt(version.slice(1, -1)), name)}"`;
    t.like(await connectHttp(t, sidecar).send('HEAD', keyPath(key, 'shared')), {
      headers: { etag },
    });
  }
  t.notRegex(sidecar.output, /skipping a record|ignoring a message/);

  const producer = await stockClient(t, topics.kafka, 'producer');
  const value = Buffer.from(encode({ format: 2, kind: 'tick' }));
  const topic = `${topics.kafkaTopicPrefix}shared.changes`;
  await producer.send({ topic, messages: [{ partition: 1, value }] });
  await serving(sidecar, '0');
  t.regex(sidecar.output, /format 2 is of a newer release; upgrade this sidecar/);
});

test('replicas of version 1 are served without Kafka, and then follow the log', async (t) => {
  const brokerless = await startProxy(t);
  const dataDir = unpack(t, 'replica-v1');
  const sidecar = await startTokenSidecar(t, { ...FLAGS, dataDir, kafka: brokerless.address });
  await eventually('it serves what it had', async () => {
    return (await sidecar.stats()).shared.serving.length === 2;
  });
  for (const [tenant, , key, value, deadlineMs] of CHECKPOINT_KEYS) {
    const client = await connectShared(t, await asTenant(sidecar, tenant), 'local');
    t.is(digest(await client.call('GET', key)), value);
    t.is((await client.call('TTL', key)) > 0, deadlineMs > 0);
  }

  await sidecar.kill();
  await sidecar.start(await replaySharedLog(t, t.context.kafka.brokers));
  await serving(sidecar, '0,1');
  t.deepEqual(await keysOf(sidecar), LOG_KEYS);
});

test('the notes of version 1 are read with every field, and newer ones are refused', async (t) => {
  const dataDir = unpack(t, 'replica-v1');
  const { replicas } = await startEngine(t, { dataDir, poolSizeBytes: 16 * MiB });
  t.is(replicas.clusterId().toString('hex'), CLUSTER_ID);
  const notes = replicas.notes();
  const read = Progress.load(notes).flatMap((progress) =>
    [['position', progress.position], ...progress.facts()].map(([name, fact]) => {
      return [`${progress.partition}/${name}`, fact];
    }),
  );
  t.deepEqual(
    Object.fromEntries(read),
    Object.fromEntries(notes.map(({ name, value }) => [name, JSON.parse(value)])),
  );
  t.deepEqual(
    new Set(notes.map(({ name }) => name.split('/')[1])),
    new Set(['position', 'seal', 'writer', 'upload']),
  );
  t.throws(() => Progress.load([{ name: '0/position', value: '{"version":2}' }]), {
    message: /replicas of a newer release/,
  });
});

test('a cluster that a newer release founded is not joined, and not written to', async (t) => {
  const asNewer = ({ value, ...record }) => {
    return { ...record, value: btoa(atob(value).replace('"version":1', '"version":2')) };
  };
  const topics = await replaySharedLog(t, t.context.kafka.brokers, (log, records) =>
    log === 'state' ? [asNewer(records[0])] : records,
  );
  const sidecar = prepareSidecar(t, { ...FLAGS, ...topics });
  await sidecar.start();
  await eventually('it says why', () => /is not of this version of nearstore/.test(sidecar.output));
  await sidecar.kill();
  const admin = await stockClient(t, topics.kafka, 'admin');
  t.like(await admin.fetchTopicOffsets(`${topics.kafkaTopicPrefix}shared.state`), [{ high: '1' }]);
});

test('messages of version 1 are read with every field, and newer ones are not', (t) => {
  const of = (name) => readJson(`messages-v1/${name}.json`).map(({ value }) => value);
  const state = (prefix) =>
    readJson('shared-log-v1/shared.state.json')
      .filter(({ key }) => key.startsWith(prefix))
      .map(({ value }) => Buffer.from(value, 'base64').toString());
  const by = (schema) => (text) => parseMessage(schema, text);
  for (const [texts, read] of [
    [of('telemetry'), by(telemetrySchema)],
    [of('decisions'), by(decisionSchema)],
    [of('experience'), decodeExperience],
    [state('node/'), by(stateMessages.heartbeatSchema)],
    [state('usage/'), by(stateMessages.usageSchema)],
    [state('placement'), by(stateMessages.placementSchema)],
  ]) {
    for (const text of texts) t.like(read(text), JSON.parse(text));
    t.throws(() => read(texts[0].replace('"version":1', '"version":2')), { message: /^version/ });
  }
});

test('a controller takes up a model and answers telemetry of version 1', async (t) => {
  const { brokers } = t.context.kafka;
  const { open, topicPrefix } = kafkaBuses(t, brokers);
  const [bus, producer] = [open(), await stockClient(t, brokers, 'producer')];
  const replay = (name) =>
    producer.send({ topic: topicPrefix + name, messages: readJson(`messages-v1/${name}.json`) });
  await bus.createTopics(TOPICS);
  await replay('models');
  const decisions = await collect(open(), { topic: DECISIONS });

  const options = { policy: { name: 'linear-q' }, exploration: 0, publishIntervalMs: 60_000 };
  const { log, matching } = recordedLog();
  const controller = await Controller.open(bus, { ...options, isAdvisory: false }, log);
  t.teardown(() => controller.stop());
  await controller.start();
  t.is(matching(/took up the model/).length, 1);
  await eventually('it has answered each step, and learned more', async () => {
    await Promise.all([replay('telemetry'), replay('experience')]);
    return decisions.length >= 3 && controller.stats().modelUpdates > 19;
  });
  t.like(JSON.parse(decisions[0].value), { node: 'simulated', step: 1, policy: 'linear-q' });
  t.like(controller.stats(), { malformedMessages: 0, policyFailures: 0 });
});
