// The first release's logs and replicas, which are converted.
import test from 'ava';
import kafkajs from 'kafkajs';
import { TagCipher } from '../../dist/sidecar/serving/http/requests/tag-cipher.js';
import { stockClient } from '../bus/fixtures.js';
import { connectHttp, keyPath } from '../harness/clients/http-client.js';
import { connectShared } from '../harness/cluster/cluster.js';
import { boundsOf } from '../harness/cluster/kafka-admin.js';
import { shareKafka } from '../harness/cluster/kafka.js';
import { callUntilServed } from '../harness/cluster/retries.js';
import { deleteTopics } from '../harness/cluster/topics.js';
import { eventually } from '../harness/poll.js';
import { runCli } from '../harness/program.js';
import { startSidecar } from '../harness/sidecar.js';
import { readJson, unpack } from './fixture-files.js';
import { replaySharedLog } from './replayed-topics.js';
import { CHECKPOINT_KEYS, keysOf, LOG_KEYS } from './stored-keys.js';

const FLAGS = { poolSize: '16MiB', media: 'emulated-pmem', control: 'off' };
const CLUSTER_ID = '5b7b617abfcc496965f6345d9884da54';

shareKafka(test, {
  properties: {
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'allow.everyone.if.no.acl.found': 'true',
  },
});

const replay = (t, edit) => replaySharedLog(t, t.context.kafka.brokers, edit);

function settled(sidecar) {
  return eventually('it has settled', async () => (await sidecar.stats()).shared.isSettled);
}

/** Even a local read must not pass old or missing keys off as the cluster's. */
async function refusalOf(t, sidecar, cause) {
  const client = await connectShared(t, sidecar, 'local');
  await eventually(`it says ${cause}`, async () =>
    cause.test((await sidecar.stats()).shared.waitsFor),
  );
  return (await client.call('GET', 'counter'))?.error;
}

test('a log and checkpoints of version 1 are converted whole, and only once', async (t) => {
  const topics = await replay(t);
  const sidecar = await startSidecar(t, { ...FLAGS, ...topics });
  await settled(sidecar);
  t.is((await sidecar.stats()).shared.partitions, 2);
  t.deepEqual(await keysOf(sidecar), LOG_KEYS);
  const cipher = new TagCipher(Buffer.from(CLUSTER_ID, 'hex'));
  for (const [key, oldTag] of Object.entries(readJson('shared-log-v1/entity-tags.json'))) {
    const name = { tenant: 'default', scope: 'shared', key: Buffer.from(key, 'latin1') };
    const headers = {
      'If-Match': `${oldTag}, "${cipher.seal(BigInt(oldTag.slice(1, -1)), name)}"`,
    };
    t.like(await connectHttp(t, sidecar).send('DELETE', keyPath(key, 'shared'), { headers }), {
      status: 412,
    });
  }

  // An operator starts afresh, and leaves the old topics where they are.
  await sidecar.stop();
  await deleteTopics({ kafka: t.context.kafka, topicPrefix: topics.kafkaTopicPrefix });
  const fresh = await startSidecar(t, { ...FLAGS, ...topics, sharedPartitions: 1 });
  await settled(fresh);
  t.deepEqual(await keysOf(fresh), []);
});

test('replicas of version 1 give way to their log, once an ACL lets it be fenced', async (t) => {
  const topics = await replay(t);
  const admin = await stockClient(t, topics.kafka, 'admin');
  const { AclOperationTypes: OPERATIONS, AclPermissionTypes: PERMISSIONS } = kafkajs;
  const aclOf = (operation, permissionType) => ({
    resourceType: kafkajs.AclResourceTypes.TOPIC,
    resourceName: `${topics.kafkaTopicPrefix}shared.changes`,
    resourcePatternType: kafkajs.ResourcePatternTypes.LITERAL,
    principal: 'User:*',
    host: '*',
    operation,
    permissionType,
  });
  const denial = aclOf(OPERATIONS.ALTER_CONFIGS, PERMISSIONS.DENY);
  await admin.createAcls({ acl: [aclOf(OPERATIONS.ALL, PERMISSIONS.ALLOW), denial] });

  const sidecar = await startSidecar(t, { ...FLAGS, ...topics, dataDir: unpack(t, 'replica-v1') });
  t.regex(await refusalOf(t, sidecar, /ACL/), /^TRYAGAIN Kafka lacks an ACL/);
  t.regex(
    sidecar.output,
    /ACL AlterConfigs on the topic \S+shared.changes. Or run kafka-configs.sh/,
  );
  await admin.deleteAcls({ filters: [denial] });
  await settled(sidecar);
  t.deepEqual(await keysOf(sidecar), LOG_KEYS);
  t.is((await sidecar.stats()).store.keys, LOG_KEYS.length, 'no old replica is left');
});

test('replicas of version 1 outlive a Kafka that has lost their log', async (t) => {
  const kafka = {
    kafka: t.context.kafka.brokers,
    kafkaTopicPrefix: 'emptied.',
    sharedPartitions: 2,
  };
  const sidecar = await startSidecar(t, { ...FLAGS, ...kafka, dataDir: unpack(t, 'replica-v1') });
  t.regex(await refusalOf(t, sidecar, /last copies/), /^TRYAGAIN .*"nearstore cluster leave"/);

  const cutShort = (log, records) =>
    records
      .filter(({ value }) => log !== 'changes' || !atob(value).includes('XX'))
      .filter(isContiguous());
  await sidecar.restart(await replay(t, cutShort));
  t.regex(await refusalOf(t, sidecar, /lost records of partition/), /^TRYAGAIN/);

  await sidecar.stop();
  t.is((await runCli(['cluster', 'leave', '--data-dir', sidecar.dataDir])).code, 0);
  await sidecar.start(kafka);
  t.is(await callUntilServed(await connectShared(t, sidecar), 'GET', 'counter'), '40');
  t.deepEqual(await keysOf(sidecar), CHECKPOINT_KEYS);
});

/** A filter that ends each partition at its first gap. */
function isContiguous() {
  const next = new Map();
  return ({ partition, offset }) =>
    offset === (next.get(partition) ?? offset) && next.set(partition, offset + 1);
}

test('old topics that the first release did not found are neither fenced nor passed over', async (t) => {
  const asNewer = ({ value, ...record }) => {
    return { ...record, value: btoa(atob(value).replace('"version":1', '"version":2')) };
  };
  const topics = await replay(t, (log, records) =>
    log === 'state' ? [asNewer(records[0])] : records,
  );
  const bounds = () => boundsOf(t.context.kafka, `${topics.kafkaTopicPrefix}shared.changes`);
  const before = await bounds();
  const sidecar = await startSidecar(t, { ...FLAGS, ...topics });
  t.regex(await refusalOf(t, sidecar, /is not of nearstore 0.1.0/), /^TRYAGAIN/);
  t.deepEqual(await bounds(), before);
});
