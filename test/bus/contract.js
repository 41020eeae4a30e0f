// What every bus promises. `setUp(t)` gives `open()`, for a bus that hears the others of that
// test, and `matching(pattern)`, for the lines that they have logged.
import { eventually } from '../harness/poll.js';
import { arrival, collect, EVENTS, KEYS, STATE, valuesOf } from './fixtures.js';

export function testBusContract(test, setUp) {
  async function start(t) {
    const buses = setUp(t);
    const bus = buses.open();
    await bus.createTopics([EVENTS, STATE]);
    return { ...buses, bus };
  }

  test('every subscriber gets every message, in order for each key', async (t) => {
    const { bus, open } = await start(t);
    const inboxes = await Promise.all([bus, open()].map((b) => collect(b, { topic: EVENTS })));
    const values = Array.from({ length: 50 }, (_, index) => `é ${index}`);
    for (const value of values) for (const key of KEYS) bus.publish(EVENTS, { key, value });
    t.deepEqual(inboxes, [[], []], 'nothing is delivered from inside publish');

    for (const inbox of inboxes) {
      await eventually('all arrive', () => inbox.length >= values.length * KEYS.length);
      for (const key of KEYS) t.deepEqual(valuesOf(inbox.filter((m) => m.key === key)), values);
    }
    t.deepEqual(bus.status(), { isConnected: true, droppedMessages: 0 });
  });

  for (const [kind, options] of Object.entries({ loner: {}, member: { group: 'g' } })) {
    test(`a new ${kind} gets nothing from before it came`, async (t) => {
      const { bus, open } = await start(t);
      const witness = await collect(bus, { topic: EVENTS });
      bus.publish(EVENTS, { key: 'a', value: 'before' });
      await arrival(witness, 'before');
      const inbox = await collect(open(), { topic: EVENTS, ...options });
      bus.publish(EVENTS, { key: 'a', value: 'after' });
      await arrival(inbox, 'after');
      t.deepEqual(valuesOf(inbox), ['after']);
    });
  }

  test('a subscription to a key gets that key alone', async (t) => {
    const { bus } = await start(t);
    // This waits until every partition has a leader. A batch that is sent sooner is repeated.
    await collect(bus, { topic: EVENTS });
    const inbox = await collect(bus, { topic: EVENTS, key: KEYS[7] });
    for (const key of KEYS) bus.publish(EVENTS, { key, value: 'first' });
    bus.publish(EVENTS, { key: KEYS[7], value: 'last' });
    await arrival(inbox, 'last');
    t.deepEqual(valuesOf(inbox), ['first', 'last']);
  });

  test('a group shares the keys, and another group gets them all', async (t) => {
    const { bus, open } = await start(t);
    const join = (group) => collect(open(), { topic: EVENTS, group });
    const [first, second, other] = await Promise.all(['g', 'g', 'h'].map(join));
    const keysIn = (inbox, value) => inbox.filter((m) => m.value === value).map((m) => m.key);

    // Members may overlap for a moment after one has joined.
    let round = 0;
    const shares = await eventually('each key goes to one member', async () => {
      const value = String((round += 1));
      const heard = () => [first, second].map((inbox) => keysIn(inbox, value));
      for (const key of KEYS) bus.publish(EVENTS, { key, value });
      await eventually('the other group has it', () => keysIn(other, value).length >= KEYS.length);
      return heard().flat().length === KEYS.length && heard().every((k) => k.length) && heard();
    });
    t.deepEqual(shares.flat().sort(), KEYS.toSorted());
  });

  test("one group's name serves two topics", async (t) => {
    const { bus } = await start(t);
    const events = await collect(bus, { topic: EVENTS, group: 'g' });
    const state = await collect(bus, { topic: STATE, group: 'g' });
    for (const key of KEYS) bus.publish(EVENTS, { key, value: 'event' });
    bus.publish(STATE, { key: 'a', value: 'state' });
    await eventually('all arrive', () => events.length >= KEYS.length && state.length > 0);
    t.deepEqual(valuesOf(state), ['state']);
  });

  test('a compacted topic gives the latest of each key before subscribe resolves', async (t) => {
    const { bus, open } = await start(t);
    const witness = await collect(bus, { topic: STATE });
    for (const value of ['a1', 'b1', 'a2']) {
      bus.publish(STATE, { key: value[0], value });
      await arrival(witness, value);
    }
    const inbox = await collect(open(), { topic: STATE });
    t.deepEqual(valuesOf(inbox).sort(), ['a2', 'b1']);
    bus.publish(STATE, { key: 'b', value: 'b2' });
    await arrival(inbox, 'b2');
  });

  test('a subscriber that throws loses that message alone', async (t) => {
    const { bus, matching } = await start(t);
    const inbox = [];
    await bus.subscribe({ topic: EVENTS }, (message) => {
      if (message.value === 'bad') throw new Error('cannot handle it');
      inbox.push(message);
    });
    for (const value of ['bad', 'good']) bus.publish(EVENTS, { key: 'a', value });
    await arrival(inbox, 'good');
    t.is(matching(/not handled/).length, 1);
  });

  test('a burst beyond the buffer loses its oldest', async (t) => {
    const { bus } = await start(t);
    const inbox = await collect(bus, { topic: EVENTS });
    for (let index = 0; index < 10_005; index += 1) {
      bus.publish(EVENTS, { key: 'a', value: String(index) });
    }
    t.is(bus.status().droppedMessages, 5);
    await eventually('one arrives', () => inbox.length > 0);
    t.is(inbox[0].value, '5');
  });

  test('close sends what is buffered, and what comes later is dropped', async (t) => {
    const { bus, open } = await start(t);
    const inbox = await collect(open(), { topic: EVENTS });
    bus.publish(EVENTS, { key: 'a', value: 'first' });
    await arrival(inbox, 'first');
    bus.publish(EVENTS, { key: 'a', value: 'last' });
    await bus.close();
    await arrival(inbox, 'last');
    bus.publish(EVENTS, { key: 'a', value: 'too late' });
    t.is(bus.status().droppedMessages, 1);
    t.deepEqual(await collect(bus, { topic: EVENTS }), []);
  });

  test('a group together with a key is refused', async (t) => {
    const subscription = { topic: EVENTS, group: 'g', key: 'a' };
    await t.throwsAsync(collect(setUp(t).open(), subscription), { message: /group or a key/ });
  });
}
