import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { InProcessBus } from '../../dist/sidecar/bus/in-process.js';
import { scratchDir } from '../harness/scratch.js';
import { testBusContract } from './contract.js';
import { arrival, collect, EVENTS, recordedLog, STATE, valuesOf } from './fixtures.js';

testBusContract(test, () => {
  const { log, matching } = recordedLog();
  const bus = new InProcessBus({ log });
  return { open: () => bus, matching };
});

async function runOnce(directory, topic, messages) {
  const { log, lines } = recordedLog();
  const bus = new InProcessBus({ log, directory });
  const found = [...(await collect(bus, { topic }))];
  for (const message of messages) bus.publish(topic, message);
  await bus.close();
  return { found, lines };
}

test('a compacted topic survives a restart, whatever its keys', async (t) => {
  const directory = path.join(scratchDir(t), 'bus');
  const keys = ['', '../../up', 'a/b\0c', 'x'.repeat(5000)];
  const messagesWith = (value) => keys.map((key) => ({ key, value }));
  await runOnce(directory, STATE, messagesWith('old'));
  await runOnce(directory, STATE, messagesWith('new'));
  const { found, lines } = await runOnce(directory, STATE, []);
  t.deepEqual(new Set(found), new Set(messagesWith('new')));
  t.deepEqual(lines, []);
  t.is(fs.readdirSync(directory).length, keys.length);
});

test('other topics make no directory', async (t) => {
  const directory = path.join(scratchDir(t), 'bus');
  await runOnce(directory, EVENTS, [{ key: 'a', value: 'b' }]);
  t.false(fs.existsSync(directory));
});

for (const [damage, edit, reason] of [
  ['cut short', (text) => text.slice(0, 20), /JSON/],
  ['altered', (text) => text.replace('victim', 'victor'), /checksum/],
  ['of a later version', (text) => text.replace('"version":1', '"version":2'), /version 1/],
]) {
  test(`a file that is ${damage} is logged and left out`, async (t) => {
    const directory = scratchDir(t);
    await runOnce(directory, STATE, [{ key: 'a', value: 'victim' }]);
    const file = path.join(directory, fs.readdirSync(directory)[0]);
    await runOnce(directory, STATE, [{ key: 'b', value: 'sound' }]);
    fs.writeFileSync(file, edit(fs.readFileSync(file, 'utf8')));
    const { found, lines } = await runOnce(directory, STATE, []);
    t.deepEqual(valuesOf(found), ['sound']);
    t.regex(lines.join(), reason);
  });
}

test('a write that fails is logged once, and messages still arrive', async (t) => {
  const directory = path.join(scratchDir(t), 'a-file');
  fs.writeFileSync(directory, '');
  const { log, matching } = recordedLog();
  const bus = new InProcessBus({ log, directory });
  const inbox = await collect(bus, { topic: STATE });
  for (const key of ['a', 'b']) bus.publish(STATE, { key, value: key });
  await arrival(inbox, 'b');
  await bus.close();
  t.is(matching(/cannot save state/).length, 1);
});
