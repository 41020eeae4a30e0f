// These have the broker of logs.test.js to themselves, and leave it running.
import { eventually } from '../../harness/poll.js';
import { appendOnceServed, appendText, kafkaLogs, textsOf, watch } from './fixtures.js';

export function testOutages(test) {
  test.serial('readers and writers go on after a broker hangs, dies and returns', async (t) => {
    const { kafka } = t.context;
    const { open, effects, matching } = kafkaLogs(t);
    const logs = await open();
    const place = effects(0);
    const seen = watch(logs, place);
    await seen.reaches(await appendText(logs, place, 'before'));
    t.is(logs.disconnections(), 0);

    kafka.signal('SIGSTOP');
    t.teardown(() => kafka.signal('SIGCONT'));
    const unconfirmed = appendText(logs, effects(1), 'sent', { timeoutMs: 100 });
    await t.throwsAsync(unconfirmed, { code: 'unavailable' });
    await eventually('the hang is noticed', () => matching(/no broker answers/).length > 0);

    await kafka.kill();
    await eventually('the crash is noticed', () => matching(/Connection refused/).length > 0);
    const disconnections = logs.disconnections();
    t.true(disconnections > 0);
    await t.throwsAsync(logs.bounds(place));
    t.is(logs.disconnections(), disconnections, 'a failed attempt is no disconnection');

    await kafka.start();
    await seen.reaches(await appendOnceServed(logs, place, 'after'));
    t.deepEqual([...new Set(textsOf(seen.records))], ['before', 'after']);
    t.is(matching(/Connection refused/).length, 1);
    await eventually('it says so', () => matching(/in reach again/).length > 0);
  });

  test.serial('a broker that returns empty gets its topics, and no offset is reset', async (t) => {
    const { kafka } = t.context;
    const { open, effects } = kafkaLogs(t);
    const logs = await open();
    const [behind, ahead] = [watch(logs, effects(0)), watch(logs, effects(1))];
    await appendText(logs, effects(1), 'old');
    await ahead.reaches(await appendText(logs, effects(1), 'older'));

    await kafka.wipe();
    await kafka.start();
    await eventually('the loss is seen', () => ahead.isOutOfRange);
    t.deepEqual(textsOf(ahead.records), ['old', 'older']);
    await behind.reaches(await appendOnceServed(logs, effects(0), 'new'));
    t.is(textsOf(behind.records)[0], 'new');
    t.deepEqual(await logs.bounds(effects(1)), { start: 0, end: 0 });
  });
}
