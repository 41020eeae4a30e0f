import test from 'ava';
import { decisionSchema, parseMessage, telemetrySchema } from '../../dist/sidecar/bus/messages.js';
import { DECISIONS, TOPICS } from '../../dist/sidecar/bus/topics.js';
import { Controller } from '../../dist/sidecar/control/controller/controller.js';
import { decodeExperience } from '../../dist/sidecar/control/controller/experience.js';
import { collect, kafkaBuses, recordedLog, stockClient } from '../bus/fixtures.js';
import { shareKafka } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { readJson } from './fixture-files.js';

shareKafka(test);

test('messages of version 1 are read with every field, and newer ones are not', (t) => {
  const of = (name) => readJson(`messages-v1/${name}.json`).map(({ value }) => value);
  const by = (schema) => (text) => parseMessage(schema, text);
  for (const [texts, read] of [
    [of('telemetry'), by(telemetrySchema)],
    [of('decisions'), by(decisionSchema)],
    [of('experience'), decodeExperience],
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
