// Reads Kafka's certificates and password at start, where a mistake can still be put to its flag.
import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import type { KafkaSasl, KafkaTls } from '../bus/kafka/settings.js';
import { readFileText } from './file-text.js';
import type { KafkaFlags } from './kafka-settings.js';

async function readFileOf(flag: string, file: string): Promise<string> {
  try {
    return await readFileText(file, 'secret');
  } catch (cause) {
    throw new Error(`${flag}: ${(cause as Error).message}`, { cause });
  }
}

async function readCertificates(flag: string, file: string): Promise<string> {
  const pem = await readFileOf(flag, file);
  try {
    new X509Certificate(pem);
  } catch (cause) {
    throw new Error(`${flag}: ${file} holds no PEM certificate`, { cause });
  }
  return pem;
}

function parseKey(pem: string, file: string): KeyObject {
  if (/-----BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(pem)) {
    throw new Error(`--kafka-key-file: ${file} has a passphrase; give a key without one`);
  }
  try {
    return createPrivateKey(pem);
  } catch (cause) {
    throw new Error(`--kafka-key-file: ${file} holds no PEM private key`, { cause });
  }
}

async function loadClientCertificate(flags: KafkaFlags): Promise<KafkaTls> {
  const { kafkaCertFile: certFile, kafkaKeyFile: keyFile } = flags;
  if (certFile === undefined && keyFile === undefined) return {};
  if (keyFile === undefined) throw new Error('--kafka-cert-file needs --kafka-key-file');
  if (certFile === undefined) throw new Error('--kafka-key-file needs --kafka-cert-file');

  const cert = await readCertificates('--kafka-cert-file', certFile);
  const key = await readFileOf('--kafka-key-file', keyFile);
  if (!new X509Certificate(cert).checkPrivateKey(parseKey(key, keyFile))) {
    throw new Error(`--kafka-key-file: ${keyFile} is not the key of the certificate ${certFile}`);
  }
  return { cert, key };
}

export async function loadKafkaTls(flags: KafkaFlags): Promise<KafkaTls | undefined> {
  const { kafkaTls, kafkaCaFile, kafkaCertFile, kafkaKeyFile } = flags;
  if ((kafkaCaFile ?? kafkaCertFile ?? kafkaKeyFile) === undefined) {
    return kafkaTls === 'on' ? {} : undefined;
  }
  if (kafkaTls === 'off') {
    throw new Error('--kafka-tls is off, but a CA, certificate or key file is given for it');
  }
  const tls = await loadClientCertificate(flags);
  if (kafkaCaFile === undefined) return tls;
  return { ...tls, ca: await readCertificates('--kafka-ca-file', kafkaCaFile) };
}

export async function loadKafkaSasl(flags: KafkaFlags): Promise<KafkaSasl | undefined> {
  const { kafkaSasl: mechanism, kafkaUser: username, kafkaPasswordFile: file } = flags;
  if (mechanism === undefined) {
    if (username !== undefined) throw new Error('--kafka-user needs --kafka-sasl');
    if (file !== undefined) throw new Error('--kafka-password-file needs --kafka-sasl');
    return undefined;
  }
  if (username === undefined) throw new Error('--kafka-sasl needs --kafka-user');
  if (file === undefined) throw new Error('--kafka-sasl needs --kafka-password-file');

  // An editor ends the line, but a space may be part of the password.
  const password = (await readFileOf('--kafka-password-file', file)).replace(/\n+$/, '');
  if (password === '') throw new Error(`--kafka-password-file: ${file} is empty`);
  if (password.includes('\n')) {
    throw new Error(`--kafka-password-file: ${file} has more than one line`);
  }
  return { mechanism, username, password };
}
