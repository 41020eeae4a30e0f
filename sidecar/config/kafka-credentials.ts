import type { KafkaSasl, KafkaTls } from './kafka-connection.js';
import { readCertificates, readFileOf, readKeyPair } from './files/credential-files.js';

export interface KafkaCredentialFlags {
  kafkaTls?: 'on' | 'off';
  kafkaCaFile?: string;
  kafkaCertFile?: string;
  kafkaKeyFile?: string;
  kafkaSasl?: KafkaSasl['mechanism'];
  kafkaUser?: string;
  kafkaPasswordFile?: string;
}

export async function loadKafkaTls(flags: KafkaCredentialFlags): Promise<KafkaTls | undefined> {
  const { kafkaTls, kafkaCaFile, kafkaCertFile, kafkaKeyFile } = flags;
  if ((kafkaCaFile ?? kafkaCertFile ?? kafkaKeyFile) === undefined) {
    return kafkaTls === 'on' ? {} : undefined;
  }
  if (kafkaTls === 'off') {
    throw new Error('--kafka-tls is off, but a CA, certificate or key file is given for it');
  }
  const tls = (await readKeyPair('--kafka', kafkaCertFile, kafkaKeyFile)) ?? {};
  if (kafkaCaFile === undefined) return tls;
  return { ...tls, ca: await readCertificates('--kafka-ca-file', kafkaCaFile) };
}

export async function loadKafkaSasl(flags: KafkaCredentialFlags): Promise<KafkaSasl | undefined> {
  const { kafkaSasl: mechanism, kafkaUser: username, kafkaPasswordFile: file } = flags;
  if (mechanism === undefined) {
    if (username !== undefined) throw new Error('--kafka-user needs --kafka-sasl');
    if (file !== undefined) throw new Error('--kafka-password-file needs --kafka-sasl');
    return undefined;
  }
  if (username === undefined) throw new Error('--kafka-sasl needs --kafka-user');
  if (file === undefined) throw new Error('--kafka-sasl needs --kafka-password-file');

  // An editor ends the line, but a space may be part of the password.
  const lines = (await readFileOf('--kafka-password-file', file)).split('\n');
  const [password, ...others] = lines.filter((line) => line.trim() !== '');
  if (password === undefined) throw new Error(`--kafka-password-file: ${file} is empty`);
  if (password.includes('\uFFFD')) {
    throw new Error(`--kafka-password-file: ${file} is not UTF-8; save it as UTF-8`);
  }
  if (others.length > 0) {
    throw new Error(`--kafka-password-file: ${file} has more than one line`);
  }
  return { mechanism, username, password };
}
