// These have the broker of logs.test.js to themselves, and leave it running.
import { AppendUncertain, LogUnavailable } from '../../../dist/sidecar/cluster/data-log/logs.js';
import { eventually } from '../../harness/poll.js';
import {
  appendOnceServed,
  appendText,
  changes,
  grantAccess,
  kafkaLogs,
  readAll,
  secureSettings,
  textsOf,
  track,
  watch,
} from './logs-fixtures.js';

const UNAVAILABLE = { instanceOf: LogUnavailable };

export function testOutages(test) {
  test.serial('a broker that hangs, dies and returns loses and repeats nothing', async (t) => {
    const { kafka } = t.context;
    const { open, matching } = kafkaLogs(t);
    const logs = await open();
    const replaced = track(logs.replaced);
    const place = changes(0);
    const seen = watch(logs, place);
    await seen.reaches((await appendText(logs, place, 'before')).offset);

    kafka.signal('SIGSTOP');
    t.teardown(() => kafka.signal('SIGCONT'));
    const sent = appendText(logs, place, 'sent', { timeoutMs: 100 });
    await t.throwsAsync(sent, { instanceOf: AppendUncertain });
    // The first request is still in flight, so these wait behind it.
    await t.throwsAsync(appendText(logs, place, 'unsent', { timeoutMs: 100 }), UNAVAILABLE);
    const patient = ['one', 'two'].map((text) => appendText(logs, place, text));
    await eventually('the hang is noticed', () => matching(/does not answer/).length > 0);
    await t.throwsAsync(appendText(logs, place, 'refused'), UNAVAILABLE);

    await kafka.kill();
    await t.throwsAsync(logs.bounds(place), UNAVAILABLE);
    await t.throwsAsync(readAll(logs, place, 0, 1), UNAVAILABLE);
    await kafka.start();
    await Promise.all(patient);
    await seen.reaches((await appendOnceServed(logs, place, 'after')).offset);
    t.deepEqual(textsOf(seen.records), ['before', 'one', 'two', 'after']);
    t.is(matching(/ECONNREFUSED/).length, 1);
    t.false(replaced.isResolved);
  });

  test.serial('a wiped broker replaces the cluster, whether or not it has another', async (t) => {
    const { kafka } = t.context;
    const [emptied, refounded] = [kafkaLogs(t), kafkaLogs(t)];
    await grantAccess(t, refounded.topicPrefix);
    const idle = await emptied.open();
    const old = await refounded.open({ settings: secureSettings(kafka.secure) });
    const replaced = track(old.replaced);
    const place = changes(0);
    const seen = watch(old, place);
    await seen.reaches((await appendText(old, place, 'old')).offset);

    kafka.signal('SIGSTOP');
    t.teardown(() => kafka.signal('SIGCONT'));
    const resent = t.throwsAsync(appendText(old, place, 'resent'), { instanceOf: AppendUncertain });
    await kafka.wipe();
    await kafka.start();
    await idle.replaced;

    // The ACLs went with the disks, which shuts the old node out until the new log is longer.
    const fresh = await refounded.open();
    await Promise.all(['a', 'b', 'c'].map((text) => appendText(fresh, place, text)));
    t.false(replaced.isResolved);
    await grantAccess(t, refounded.topicPrefix);
    await Promise.all([old.replaced, resent]);
    await t.throwsAsync(old.trim(place, 1), UNAVAILABLE);
    t.deepEqual(textsOf(seen.records), ['old']);
    t.false(seen.isOutOfRange);
    t.deepEqual(await fresh.bounds(place), { start: 0, end: 3 });
  });
}
