import fs from 'node:fs';
import { rootCertificates } from 'node:tls';
import type { KafkaSettings } from '../config/kafka-connection.js';
import type { NativeKafkaOptions, Properties } from '../engine/kafka-types.js';

function nodeAuthorities(): string {
  const file = process.env.NODE_EXTRA_CA_CERTS;
  // Node has warned of one that is missing.
  const extra = file !== undefined && fs.existsSync(file) ? [fs.readFileSync(file, 'utf8')] : [];
  return [...rootCertificates, ...extra].join('\n');
}

/** The settings in librdkafka's terms. */
export function nativeOptionsOf(
  { tls, sasl }: KafkaSettings,
  clientId: string,
): NativeKafkaOptions {
  const properties: Properties = {
    'client.id': clientId,
    'security.protocol': `${sasl ? 'sasl_' : ''}${tls ? 'ssl' : 'plaintext'}`,
  };
  const files: Properties = {};
  if (sasl) {
    properties['sasl.mechanism'] = sasl.mechanism.toUpperCase();
    properties['sasl.username'] = sasl.username;
    properties['sasl.password'] = sasl.password;
  }
  if (tls) {
    properties['ssl.endpoint.identification.algorithm'] = 'https';
    // As files, since older versions take only the first certificate of a text.
    files['ssl.ca.location'] = tls.ca ?? nodeAuthorities();
    if (tls.cert !== undefined) files['ssl.certificate.location'] = tls.cert;
    if (tls.key !== undefined) properties['ssl.key.pem'] = tls.key;
  }
  return { properties, files };
}
