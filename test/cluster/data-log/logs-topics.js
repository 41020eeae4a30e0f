// Creating, checking and founding. These share the broker of logs.test.js.
import { LogUnavailable } from '../../../dist/sidecar/cluster/data-log/logs.js';
import { eventually } from '../../harness/poll.js';
import {
  appendText,
  changes,
  grantAccess,
  kafkaLogs,
  readAll,
  secureSettings,
  STATE,
  track,
  watch,
} from './logs-fixtures.js';
import {
  adminOf,
  configure,
  createByHand,
  failToOpen,
  settingsOf,
  sharedTopics,
} from '../../bus/topic-fixtures.js';

const FIT = { 'retention.ms': '-1', 'message.timestamp.type': 'LogAppendTime' };

export function testTopics(test) {
  test('nodes that race agree on one founding, and on topics that keep everything', async (t) => {
    const { open, topicPrefix } = kafkaLogs(t);
    const racers = await Promise.all([2, 3, 4, 5].map((partitions) => open({ partitions })));
    const late = await open({ partitions: 9 });
    for (const { founding } of racers) t.deepEqual(founding, late.founding);
    t.regex(late.founding.clusterId, /^[0-9a-f]{32}$/);

    const admin = await adminOf(t);
    const names = ['changes', 'checkpoints'].map((log) => `${topicPrefix}shared.${log}`);
    const { topics } = await admin.fetchTopicMetadata({ topics: names });
    for (const { name, partitions } of topics) {
      t.is(partitions.length, late.founding.partitions);
      t.like(await settingsOf(admin, name), { ...FIT, 'cleanup.policy': 'delete' });
    }
    t.like(await settingsOf(admin, `${topicPrefix}shared.state`), { 'cleanup.policy': 'compact' });
  });

  test('a topic that is too small is refused until it is put right', async (t) => {
    const { open, topicPrefix, matching } = kafkaLogs(t);
    const admin = await adminOf(t);
    const [changed, checkpoints] = sharedTopics(topicPrefix);
    await createByHand(admin, changed, [[1], [1]], { 'max.message.bytes': '1000' });
    await createByHand(admin, checkpoints, [[1]], FIT);
    const { opening } = await failToOpen(open);
    const remedy = `--topic ${changed} --add-config max.message.bytes=1048576`;
    t.is(matching(new RegExp(`${changed}: max.message.bytes=1000 .* ${remedy}$`)).length, 1);

    await configure(admin, changed, FIT);
    const tooFew = new RegExp(`${checkpoints}: it has 1 of 2 partitions`);
    await eventually('the partitions are missed', () => matching(tooFew).length > 0);
    await admin.createPartitions({ topicPartitions: [{ topic: checkpoints, count: 2 }] });
    t.is((await opening).founding.partitions, 2);
  });

  test('a definite refusal is not uncertain, and names its cause', async (t) => {
    const { open, topicPrefix } = kafkaLogs(t);
    const logs = await open();
    const admin = await adminOf(t);
    const topic = `${topicPrefix}shared.changes`;
    await configure(admin, topic, { ...FIT, 'max.message.bytes': '1000' });
    const error = await eventually('the limit is in force', () =>
      appendText(logs, changes(0), 'x'.repeat(2000)).then(
        () => false,
        (refusal) => refusal,
      ),
    );
    t.true(error instanceof LogUnavailable);
    t.is(error.cause.type, 'MESSAGE_TOO_LARGE');
    await t.notThrowsAsync(appendText(logs, changes(0), 'small'));
  });

  test('deleted topics are noticed while the broker stays up', async (t) => {
    const { open, topicPrefix } = kafkaLogs(t);
    const logs = await open();
    await watch(logs, STATE).reaches(0);
    await (await adminOf(t)).deleteTopics({ topics: sharedTopics(topicPrefix) });
    await logs.replaced;
    await t.throwsAsync(appendText(logs, changes(0), 'late'), { instanceOf: LogUnavailable });
  });

  test('the documented ACLs are enough, over TLS and SASL', async (t) => {
    const { open, topicPrefix, matching } = kafkaLogs(t);
    const { opening } = await failToOpen(open, {
      settings: secureSettings(t.context.kafka.secure),
    });
    t.is(matching(/Not authorized/).length, 1);
    await grantAccess(t, topicPrefix);

    const logs = await opening;
    const replaced = track(logs.replaced);
    await watch(logs, changes(0)).reaches((await appendText(logs, changes(0), 'secret')).offset);
    t.is((await readAll(logs, changes(0), 0, 1)).length, 1);
    await logs.trim(changes(0), 1);
    t.deepEqual(await logs.bounds(changes(0)), { start: 1, end: 1 });
    t.false(replaced.isResolved);
  });

  const MISTAKES = {
    'a wrong password': [
      ({ sasl }) => ({ sasl: { ...sasl, password: 'wrong-horse' } }),
      /refused the user name or password/,
    ],
    'missing TLS': [() => ({ tls: undefined }), /expects TLS or SASL/],
  };
  for (const [mistake, [change, cause]] of Object.entries(MISTAKES)) {
    test(`${mistake} is logged once, and opening goes on until it is aborted`, async (t) => {
      const { open, matching } = kafkaLogs(t);
      const right = secureSettings(t.context.kafka.secure);
      const aborting = new AbortController();
      const options = { settings: { ...right, ...change(right) }, signal: aborting.signal };
      const { opening } = await failToOpen(open, options);
      aborting.abort(new Error('enough'));
      await t.throwsAsync(opening, { message: 'enough' });
      t.is(matching(cause).length, 1);
    });
  }
}
