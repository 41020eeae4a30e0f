import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Broker } from '../../../scripts/kafka/broker.js';
import { Cluster } from '../../../scripts/kafka/cluster.js';
import { freePort, LOOPBACK } from '../../../scripts/kafka/ports.js';
import { fileOwner } from '../file-owner.js';
import { startProxy } from '../proxy.js';
import { scratchDir } from '../scratch.js';

const USER = 'nearstore';
const PASSWORD = 'correct-horse';
/** A lone broker flushes for every append, and on a disk that would be most of a test's time. */
const IN_MEMORY = '/dev/shm';

/** A self-signed certificate for loopback, which is its own authority. */
export function makeCertificate(directory, name) {
  const certFile = path.join(directory, `${name}.crt`);
  const keyFile = path.join(directory, `${name}.key`);
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' ');
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=IP:${LOOPBACK}`];
  const files = ['-out', certFile, '-keyout', keyFile];
  execFileSync('openssl', [...request, ...subject, ...files], { stdio: 'pipe' });
  return { certFile, keyFile };
}

async function secureListener(t, { needsClientCertificate = false }) {
  const directory = scratchDir(t);
  const server = makeCertificate(directory, 'broker');
  const client = makeCertificate(directory, 'client');
  const keyStore = path.join(directory, 'keystore.pem');
  const pems = [server.keyFile, server.certFile].map((file) => fs.readFileSync(file));
  fs.writeFileSync(keyStore, Buffer.concat(pems));
  const passwordFile = path.join(directory, 'password');
  fs.writeFileSync(passwordFile, `${PASSWORD}\n`);

  const modules = 'org.apache.kafka.common.security';
  const listener = {
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': keyStore,
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': client.certFile,
    'ssl.client.auth': needsClientCertificate ? 'required' : 'none',
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    'plain.sasl.jaas.config': `${modules}.plain.PlainLoginModule required user_${USER}="${PASSWORD}";`,
    'scram-sha-256.sasl.jaas.config': `${modules}.scram.ScramLoginModule required;`,
    'scram-sha-512.sasl.jaas.config': `${modules}.scram.ScramLoginModule required;`,
  };
  const securePort = await freePort();
  return {
    securePort,
    properties: Object.fromEntries(
      Object.entries(listener).map(([name, value]) => [`listener.name.secure.${name}`, value]),
    ),
    formatArgs: [256, 512].map(
      (bits) => `--add-scram=SCRAM-SHA-${bits}=[name=${USER},password=${PASSWORD}]`,
    ),
    access: {
      brokers: `${LOOPBACK}:${securePort}`,
      caFile: server.certFile,
      ...client,
      user: USER,
      password: PASSWORD,
      passwordFile,
    },
  };
}

/**
 * A real broker: `brokers` is its address, and it has `stop()`, `kill()`, `wipe()`, `signal(name)`
 * and `start()`. Options: `properties` and `env` for the broker; `secure: { needsClientCertificate }` adds a
 * listener for SASL over TLS, whose address, files and user are in the result's `secure`;
 * `proxies: N` adds N listeners that are each reached through one of the result's `proxies`.
 */
export async function startKafka(t, { secure, properties, env, proxies: proxyCount = 0 } = {}) {
  const proxies = await Promise.all(Array.from({ length: proxyCount }, () => startProxy(t)));
  const { access, ...listener } = secure ? await secureListener(t, secure) : {};
  const broker = new Broker({
    ...listener,
    env,
    port: await freePort(),
    dataParent: IN_MEMORY,
    proxied: proxies.map(({ port, targetPort }) => ({ port: targetPort, proxyPort: port })),
    properties: { ...listener.properties, ...properties },
  });
  t.teardown(() => broker.discard());
  await broker.start();
  return Object.assign(broker, { secure: access, proxies });
}

/**
 * Three real brokers, not yet started: `start()` starts them all, and each of `nodes` is like the
 * result of `startKafka`. Options: `properties`; `voters: 1` lets the first run without the others.
 */
export async function prepareKafkaCluster(t, options) {
  const ports = await Promise.all([freePort(), freePort(), freePort()]);
  const cluster = await Cluster.prepare({ ...options, ports, dataParent: IN_MEMORY });
  t.teardown(() => cluster.discard());
  return cluster;
}

/** Starts one broker for a whole file, as `t.context.kafka`. A topic prefix keeps tests apart. */
export function shareKafka(test, options) {
  const owner = fileOwner(test, 'Kafka');
  test.before('start Kafka', async (t) => {
    t.context.kafka = await startKafka(owner, options);
  });
}
