// Which brokers count as alone. replication.test.js has a real cluster.
import test from 'ava';
import { createTopic } from '../../dist/sidecar/kafka/replication.js';

const PLAN = { name: 'topic', partitions: 1, settings: [], isDurable: true };
const ALONE = {
  'offsets.topic.replication.factor': '1',
  'default.replication.factor': '1',
  'min.insync.replicas': '1',
  'controller.quorum.voters': '1@a:9093',
  'controller.quorum.bootstrap.servers': '',
  'process.roles': 'broker,controller',
};

/** Resolves with the replicas of what is created, on a Kafka that knows one broker. */
async function createOnOneBroker(settings, brokers = ['a:9092']) {
  const created = [];
  const admin = {
    client: { settings: { brokers } },
    brokerSettings: async () => new Map(Object.entries(settings)),
    async create({ replicas }) {
      if (replicas > 1) return 'tooFewBrokers';
      created.push(replicas);
      return 'created';
    },
  };
  await createTopic(admin, PLAN);
  return created;
}

test('a broker that is set up to be alone gets one replica, also under ZooKeeper', async (t) => {
  t.deepEqual(await createOnOneBroker(ALONE), [1]);
  t.deepEqual(await createOnOneBroker({ 'offsets.topic.replication.factor': '1' }), [1]);
});

test('any sign of other brokers is waited on, and named', async (t) => {
  for (const [name, value] of Object.entries({
    'offsets.topic.replication.factor': '2',
    'default.replication.factor': '3',
    'min.insync.replicas': '2',
    'controller.quorum.voters': '1@a:9093,2@b:9093',
    'controller.quorum.bootstrap.servers': 'a:9093,b:9093',
    'process.roles': 'broker',
  })) {
    await t.throwsAsync(createOnOneBroker({ ...ALONE, [name]: value }), {
      message: (message) => message.includes(`its ${name}=${value} suggests more`),
    });
  }
  await t.throwsAsync(createOnOneBroker(ALONE, ['a:9092', 'b:9092']), {
    message: /--kafka names 2.*--kafka-replication 1/,
  });
});
