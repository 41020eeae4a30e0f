// TLS, SASL and ACLs. These share the broker of kafka.test.js, since a broker is slow to start.
import fs from 'node:fs';
import kafkajs from 'kafkajs';
import { loadKafkaSettings } from '../../dist/sidecar/config/kafka-settings.js';
import { eventually } from '../harness/poll.js';
import { collect, EVENTS, grant, kafkaBuses, publishUntilHeard } from './fixtures.js';

export const SECURE_BROKER = {
  secure: { needsClientCertificate: true },
  properties: {
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'super.users': 'User:ANONYMOUS',
  },
};

/** Grants what docs/operate/kafka.md lists for a topic that is not compacted, and no more. */
async function grantAccess(t, prefix) {
  await grant(t, kafkajs.AclResourceTypes.TOPIC, prefix, ['CREATE', 'READ', 'WRITE']);
  await grant(t, kafkajs.AclResourceTypes.GROUP, prefix, ['READ']);
}

async function setUp(t, mechanism) {
  const { secure } = t.context.kafka;
  const buses = kafkaBuses(t, secure.brokers);
  const settings = await loadKafkaSettings({
    kafka: [secure.brokers],
    kafkaTopicPrefix: buses.topicPrefix,
    kafkaReplication: 1,
    kafkaCaFile: secure.caFile,
    kafkaCertFile: secure.certFile,
    kafkaKeyFile: secure.keyFile,
    kafkaSasl: mechanism,
    kafkaUser: secure.user,
    kafkaPasswordFile: secure.passwordFile,
  });
  return { ...buses, settings: structuredClone(settings) };
}

const MISTAKES = {
  'a wrong password': [
    ({ sasl }) => ({ sasl: { ...sasl, password: 'wrong-horse' } }),
    /refused the user name or password/,
  ],
  'an untrusted broker': [
    ({ tls }, secure) => ({ tls: { ...tls, ca: fs.readFileSync(secure.certFile, 'utf8') } }),
    /certificate is not trusted/,
  ],
  'a missing client certificate': [({ tls }) => ({ tls: { ca: tls.ca } }), /client certificate/],
  'missing TLS': [() => ({ tls: undefined }), /expects TLS or SASL/],
  'a missing ACL': [() => ({}), /refuses the use of .*events: an ACL is missing/],
};

export function testKafkaSecurity(test) {
  for (const mechanism of ['plain', 'scram-sha-256', 'scram-sha-512']) {
    test(`messages pass over TLS with ${mechanism}`, async (t) => {
      const { open, settings, topicPrefix } = await setUp(t, mechanism);
      await grantAccess(t, topicPrefix);
      const bus = open(settings);
      await bus.createTopics([EVENTS]);
      await publishUntilHeard(bus, await collect(bus, { topic: EVENTS, group: 'g' }), 'secret');
      t.true(bus.status().isConnected);
    });
  }

  for (const [mistake, [change, cause]] of Object.entries(MISTAKES)) {
    test(`${mistake} is named in the log, once`, async (t) => {
      const { open, settings, lines, matching } = await setUp(t, 'scram-sha-256');
      const bus = open({ ...settings, ...change(settings, t.context.kafka.secure) });
      const waiting = [1, 2, 3].map(() => collect(bus, { topic: EVENTS }));
      bus.publish(EVENTS, { key: 'a', value: 'never sent' });
      // By then each of the four has tried several times.
      await eventually('the message is given up on', () => bus.status().droppedMessages === 1);
      await eventually(`the log matches ${cause}`, () => matching(cause).length > 0);
      t.false(bus.status().isConnected);
      t.is(matching(cause).length, 1);
      t.notRegex(lines.join(), /horse|PRIVATE KEY/);
      await bus.close();
      t.deepEqual(await Promise.all(waiting), [[], [], []]);
    });
  }
}
