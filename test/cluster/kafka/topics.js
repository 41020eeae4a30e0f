// Creating and checking. These share the broker of logs.test.js.
import { eventually } from '../../harness/poll.js';
import {
  appendOnceServed,
  appendText,
  grantAccess,
  kafkaLogs,
  readAll,
  secureSettings,
  textsOf,
  watch,
} from './fixtures.js';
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
  test('nodes that race agree on one number of partitions, and on topics that keep everything', async (t) => {
    const { open, topicPrefix } = kafkaLogs(t);
    const racers = await Promise.all([2, 3, 4, 5].map((partitions) => open({ partitions })));
    const late = await open({ partitions: 9 });
    for (const { topics } of racers) t.is(topics.partitions, late.topics.partitions);

    const admin = await adminOf(t);
    const names = ['effects', 'checkpoints'].map((log) => `${topicPrefix}shared.v2.${log}`);
    const { topics } = await admin.fetchTopicMetadata({ topics: names });
    for (const { name, partitions } of topics) {
      t.is(partitions.length, late.topics.partitions);
      t.like(await settingsOf(admin, name), { ...FIT, 'cleanup.policy': 'delete' });
    }
    t.like(await settingsOf(admin, `${topicPrefix}shared.v2.state`), {
      'cleanup.policy': 'compact',
    });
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
    const { topics } = await opening;
    t.is(topics.partitions, 2);
    const requiring = topics.requirePartitions(2);
    const tooFew = new RegExp(`${checkpoints}: it has 1 of 2 partitions`);
    await eventually('the partitions are missed', () => matching(tooFew).length > 0);
    await admin.createPartitions({ topicPartitions: [{ topic: checkpoints, count: 2 }] });
    await requiring;
  });

  test("a record over the topic's limit is refused with its own code", async (t) => {
    const { open, effects, topicPrefix } = kafkaLogs(t);
    const logs = await open();
    const admin = await adminOf(t);
    const topic = `${topicPrefix}shared.v2.effects`;
    await configure(admin, topic, { ...FIT, 'max.message.bytes': '1000' });
    const error = await eventually('the limit is in force', () =>
      appendText(logs, effects(0), 'x'.repeat(2000)).then(
        () => false,
        (refusal) => refusal,
      ),
    );
    t.is(error.code, 'tooLarge');
    await t.notThrowsAsync(appendText(logs, effects(0), 'small'));
  });

  test('deleted topics are made again while the broker stays up', async (t) => {
    const { open, effects, topicPrefix } = kafkaLogs(t);
    const logs = await open();
    let isRecreated = false;
    const startAfresh = logs.startAfresh.bind(logs);
    logs.startAfresh = () => {
      isRecreated = true;
      startAfresh();
    };
    await logs.topics.requirePartitions(2);
    const [behind, ahead] = [watch(logs, effects(0)), watch(logs, effects(1))];
    await ahead.reaches(await appendText(logs, effects(1), 'old'));
    const disconnections = logs.disconnections();

    await (await adminOf(t)).deleteTopics({ topics: sharedTopics(topicPrefix) });
    await eventually('they are back', () => isRecreated);
    await eventually('the loss is seen', () => ahead.isOutOfRange);
    t.true(logs.disconnections() > disconnections);
    t.is(logs.topics.partitions, 2);
    await behind.reaches(await appendOnceServed(logs, effects(0), 'new'));
    t.is(textsOf(behind.records)[0], 'new');
  });

  test('only asking for it creates a topic', async (t) => {
    const { connect, open, placeOf, topicPrefix } = kafkaLogs(t);
    const client = connect();
    const place = placeOf('state');
    const early = watch(client, place);
    t.is(await client.partitionsOf(place.topic), undefined);
    const missing = { code: 'unknownTopic' };
    await t.throwsAsync(client.bounds(place), missing);
    await t.throwsAsync(client.trim(place, 1), missing);
    await t.throwsAsync(readAll(client, place, 0, 1), missing);
    await t.throwsAsync(appendText(client, place, 'text'), missing);
    const all = await (await adminOf(t)).listTopics();
    t.deepEqual(
      all.filter((name) => name.startsWith(topicPrefix)),
      [],
    );

    await early.reaches(await appendText(await open(), place, 'text', { key: 'key' }));
    t.is(await client.partitionsOf(place.topic), 1);
  });

  test('the documented ACLs are enough, over TLS and SASL', async (t) => {
    const { open, effects, topicPrefix, matching } = kafkaLogs(t);
    const { opening } = await failToOpen(open, {
      settings: secureSettings(t.context.kafka.secure),
    });
    t.is(matching(/refuses the use of the shared scope's topics: an ACL/).length, 1);
    await grantAccess(t, topicPrefix);

    const logs = await opening;
    await watch(logs, effects(0)).reaches(await appendText(logs, effects(0), 'secret'));
    t.is((await readAll(logs, effects(0), 0, 1)).length, 1);
    await logs.trim(effects(0), 1);
    t.deepEqual(await logs.bounds(effects(0)), { start: 1, end: 1 });

    // What the conversion does to a topic of the first release.
    const old = { topic: `${topicPrefix}shared.changes`, partition: 0 };
    t.is(await logs.partitionsOf(old.topic), undefined);
    await createByHand(await adminOf(t), old.topic, [[1]], FIT);
    await appendOnceServed(logs, old, 'command');
    await (await logs.admin()).alter(old.topic, [{ name: 'max.message.bytes', value: '1' }]);
    await eventually('it refuses appends', () =>
      appendText(logs, old, 'probe').then(
        () => false,
        ({ code }) => code === 'tooLarge',
      ),
    );
    t.like(await settingsOf(await adminOf(t), old.topic), FIT);
    t.deepEqual(textsOf(await readAll(logs, old, 0, 1)), ['command']);
  });

  test('a missing right to read or to write is named', async (t) => {
    const { open, effects, topicPrefix, matching } = kafkaLogs(t);
    await grantAccess(t, topicPrefix, ['CREATE', 'DESCRIBE', 'DESCRIBE_CONFIGS']);
    const logs = await open({ settings: secureSettings(t.context.kafka.secure) });
    await t.throwsAsync(appendText(logs, effects(0), 'text'), { code: 'notAllowed' });
    watch(logs, { topic: logs.topics.names.checkpoints, partition: 0 });
    await eventually('it says why', () => matching(/use of .*checkpoints: an ACL/).length > 0);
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
