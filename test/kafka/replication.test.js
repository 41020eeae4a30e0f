// One real cluster of three, whose brokers start one by one and then stop. The order matters.
import test from 'ava';
import { prepareKafkaCluster } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { EVENTS, kafkaBuses, STATE } from '../bus/fixtures.js';
import { appendText, kafkaLogs, textsOf, watch } from '../cluster/kafka/fixtures.js';
import {
  adminOf,
  createUnflushed,
  failToOpen,
  settingsOf,
  sharedTopics,
} from '../bus/topic-fixtures.js';

const TWO_COPIES = { flush: undefined, inSync: '2', unclean: 'false' };
const FLUSHED = { flush: '1', inSync: '1', unclean: 'false' };
/** A broker that is starved of CPU must not be taken for dead. */
const LONG_BROKER_SESSION = { 'broker.session.timeout.ms': 30_000 };

const teardowns = [];
/** For what outlasts a test. */
const file = { teardown: (undo) => teardowns.unshift(undo) };
let nodes;
/** A sidecar's logs and a controller's bus, which came when one broker had ever been up. */
let early;

test.before('start the first broker', async (t) => {
  ({ nodes } = await prepareKafkaCluster(file, { voters: 1, properties: LONG_BROKER_SESSION }));
  await nodes[0].start();
  t.context.kafka = nodes[0];
});

test.after.always('stop Kafka', async () => {
  for (const undo of teardowns) await undo();
});

async function partitionsOf(admin, topics) {
  const found = await eventually('the topics are there', () =>
    admin.fetchTopicMetadata({ topics }).catch(() => false),
  );
  return found.topics.flatMap(({ partitions }) => partitions);
}

async function replicasOf(admin, topics) {
  return [...new Set((await partitionsOf(admin, topics)).map(({ replicas }) => replicas.length))];
}

async function assertSettings(t, admin, topics, expected) {
  for (const topic of topics) {
    // The stock client asks any broker, and each hears of a topic in its own time.
    const own = await eventually('it is there', () => settingsOf(admin, topic).catch(() => false));
    const found = {
      flush: own['flush.messages'],
      inSync: own['min.insync.replicas'],
      unclean: own['unclean.leader.election.enable'],
    };
    t.deepEqual(found, expected, topic);
  }
}

function logged({ matching }, pattern) {
  return eventually(`the log matches ${pattern}`, () => matching(pattern).length > 0);
}

test.serial('no topic is created while only one or two brokers have ever started', async (t) => {
  const [logs, buses] = [kafkaLogs, kafkaBuses].map((make) => make(file, nodes[0].brokers));
  const { opening } = await failToOpen(logs.open);
  early = { logs, buses, ready: [opening, buses.open().createTopics([EVENTS, STATE])] };
  const ofOne = /^waiting for 3 brokers .*offsets.topic.replication.factor=3.*-replication 1 /;
  await Promise.all([logged(logs, ofOne), logged(buses, ofOne)]);

  const chosen = kafkaLogs(t);
  await failToOpen(chosen.open, { settings: { replication: 2 } });
  await logged(chosen, /^waiting for 2 brokers .*lower --kafka-replication/);
  const admin = await adminOf(t);
  t.deepEqual(await admin.listTopics(), []);

  await nodes[1].start();
  const ofTwo = /^waiting for 3 brokers .*Kafka knows 2.*--kafka-replication 2 /;
  await Promise.all([logged(logs, ofTwo), logged(buses, ofTwo)]);
  const topics = sharedTopics(chosen.topicPrefix);
  t.deepEqual(await replicasOf(admin, topics), [2]);
  await assertSettings(t, admin, topics, FLUSHED);
  t.deepEqual((await admin.listTopics()).sort(), topics.toSorted());
});

test.serial('those who waited get three replicas when the third broker comes', async (t) => {
  await nodes[2].start();
  await Promise.all(early.ready);
  const admin = await adminOf(t);
  const durable = [...sharedTopics(early.logs.topicPrefix), `${early.buses.topicPrefix}state`];
  t.deepEqual(await replicasOf(admin, [...durable, `${early.buses.topicPrefix}events`]), [3]);
  await assertSettings(t, admin, durable, TWO_COPIES);
  await Promise.all(teardowns.splice(0, teardowns.length - 1).map((undo) => undo()));
});

const ALL = [1, 2, 3];
const EXISTING = {
  'three replicas and min.insync.replicas=1': [[ALL], {}, TWO_COPIES],
  'three replicas that flush': [[ALL], { 'flush.messages': '1' }, FLUSHED],
  'three replicas that must all be in sync': [
    [ALL],
    { 'min.insync.replicas': '3', 'unclean.leader.election.enable': 'true' },
    { ...TWO_COPIES, inSync: '3' },
  ],
  'two replicas and min.insync.replicas=2': [[[2, 3]], { 'min.insync.replicas': '2' }, FLUSHED],
};
for (const [title, [layout, settings, expected]] of Object.entries(EXISTING)) {
  test.serial(`existing topics with ${title} end up safe`, async (t) => {
    const { open, effects, topicPrefix } = kafkaLogs(t);
    const admin = await adminOf(t);
    await createUnflushed(admin, topicPrefix, layout, settings);
    await appendText(await open(), effects(0), 'text');
    await assertSettings(t, admin, sharedTopics(topicPrefix), expected);
  });
}

test.serial('a topic flushes once any of its partitions is left with one replica', async (t) => {
  const { open, topicPrefix, matching } = kafkaLogs(t);
  const admin = await adminOf(t);
  const [topic, ...others] = sharedTopics(topicPrefix);
  await open();
  const partitionAssignment = [{ partition: 1, replicas: [1] }];
  await admin.alterPartitionReassignments({ topics: [{ topic, partitionAssignment }] });
  await logged({ matching }, /^set flush.messages=1,min.insync.replicas=1 on/);

  await open();
  await assertSettings(t, admin, [topic], FLUSHED);
  await assertSettings(t, admin, others, TWO_COPIES);
  t.is(matching(/effects has 1 of 3 replicas/).length, 1);
});

test.serial("with two replicas, a broker's orderly stop fails no append", async (t) => {
  const { open, effects, topicPrefix } = kafkaLogs(t);
  const admin = await adminOf(t);
  // The broker that stops is the leader.
  await createUnflushed(admin, topicPrefix, [[3, 2]], { 'min.insync.replicas': '2' });
  const logs = await open();
  const seen = watch(logs, effects(0));

  const texts = [];
  async function appendNext() {
    texts.push(String(texts.length));
    return appendText(logs, effects(0), texts.at(-1));
  }
  await appendNext();
  let hasStopped = false;
  void nodes[2].stop().then(() => (hasStopped = true));
  while (!hasStopped) await appendNext();
  await seen.reaches(await appendNext());
  // One that was in flight as the leader changed may be in the log twice.
  t.deepEqual([...new Set(textsOf(seen.records))], texts);
  t.like(await partitionsOf(admin, [`${topicPrefix}shared.v2.effects`]), [{ leader: 2, isr: [2] }]);
});

test.serial('with one broker of three down, new topics have three replicas', async (t) => {
  const { open, effects, topicPrefix } = kafkaLogs(t);
  await appendText(await open(), effects(0), 'text');
  const admin = await adminOf(t);
  t.deepEqual(await replicasOf(admin, sharedTopics(topicPrefix)), [3]);
  await assertSettings(t, admin, sharedTopics(topicPrefix), TWO_COPIES);
});

test.serial('with two down they have three too, and nothing is written to one copy', async (t) => {
  await nodes[1].stop();
  const { open, topicPrefix, matching } = kafkaLogs(t);
  const logs = await open();
  await logged({ matching }, /^waiting for brokers that are down/);
  const state = { topic: logs.topics.names.state, partition: 0 };
  await t.throwsAsync(appendText(logs, state, 'text', { key: 'key', timeoutMs: 1000 }));
  const admin = await adminOf(t);
  const topics = sharedTopics(topicPrefix);
  t.deepEqual(await replicasOf(admin, topics), [3]);
  t.like(await admin.fetchTopicOffsets(topics[2]), [{ high: '0' }]);
});
