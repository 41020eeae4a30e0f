import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { KAFKA_FLAGS, loadKafkaSettings } from '../../dist/sidecar/config/kafka-settings.js';
import { makeCertificate } from '../harness/cluster/kafka.js';
import { scratchDir } from '../harness/scratch.js';

const BASE = { kafka: ['kafka:9092'], kafkaTopicPrefix: 'p.' };

function fileWith(t, text) {
  const file = path.join(scratchDir(t), 'file');
  fs.writeFileSync(file, text);
  return file;
}

test('brokers and prefixes are checked as they are read', (t) => {
  t.deepEqual(KAFKA_FLAGS.kafka.read(' a:1, 10.0.0.1:2,[::1]:3,'), [
    'a:1',
    '10.0.0.1:2',
    '[::1]:3',
  ]);
  for (const [flag, text, message] of [
    ['kafka', ',', /no broker/],
    ['kafka', 'kafka', /not HOST:PORT/],
    ['kafka', 'kafka:0', /port 0/],
    ['kafka', 'me:secret@kafka:9092', /^a broker is HOST:PORT, with no scheme or user$/],
    ['kafkaReplication', '0', /from 1 to/],
    ['kafkaReplication', 'all', /from 1 to/],
    ['kafkaTopicPrefix', 'a/b', /cannot start a topic's name/],
    ['kafkaTopicPrefix', 'a'.repeat(201), /longer than 200/],
  ]) {
    t.throws(() => KAFKA_FLAGS[flag].read(text), { message });
  }
});

test('settings hold what the flags and their files say', async (t) => {
  t.is(await loadKafkaSettings({ kafkaTopicPrefix: 'p.' }), undefined);
  const plain = { brokers: ['kafka:9092'], topicPrefix: 'p.' };
  t.deepEqual(await loadKafkaSettings(BASE), plain);
  t.deepEqual(await loadKafkaSettings({ ...BASE, kafkaReplication: 3 }), {
    ...plain,
    replication: 3,
  });
  const flags = { kafkaTls: 'on', kafkaSasl: 'plain', kafkaUser: 'me' };
  t.deepEqual(
    await loadKafkaSettings({ ...BASE, ...flags, kafkaPasswordFile: fileWith(t, 'a b \r\n') }),
    { ...plain, tls: {}, sasl: { mechanism: 'plain', username: 'me', password: 'a b ' } },
  );
});

test('a bad combination is refused by the name of its flag', async (t) => {
  const { certFile, keyFile } = makeCertificate(scratchDir(t), 'one');
  const other = makeCertificate(scratchDir(t), 'other');
  const login = { kafkaSasl: 'plain', kafkaUser: 'me' };
  for (const [flags, message] of [
    [{ kafkaTls: 'off', kafkaCaFile: certFile }, /--kafka-tls is off/],
    [{ kafkaCaFile: `${certFile}.gone` }, /--kafka-ca-file: .*no such file/],
    [{ kafkaCaFile: keyFile }, /--kafka-ca-file: .* no PEM certificate/],
    [{ kafkaCertFile: certFile }, /needs --kafka-key-file/],
    [{ kafkaKeyFile: keyFile }, /needs --kafka-cert-file/],
    [{ kafkaCertFile: certFile, kafkaKeyFile: certFile }, /--kafka-key-file: .* no PEM private/],
    [{ kafkaCertFile: certFile, kafkaKeyFile: other.keyFile }, /is not the key of/],
    [{ kafkaUser: 'me' }, /--kafka-user needs --kafka-sasl/],
    [{ kafkaSasl: 'plain' }, /needs --kafka-user/],
    [login, /needs --kafka-password-file/],
    [{ ...login, kafkaPasswordFile: fileWith(t, '\n') }, /is empty/],
    [{ ...login, kafkaPasswordFile: fileWith(t, 'a\nb\n') }, /more than one line/],
  ]) {
    await t.throwsAsync(loadKafkaSettings({ ...BASE, ...flags }), { message });
  }
});
