import { ClusterChanged } from './trouble.js';
import { errorOfCode } from './kafkajs-internals.js';

/** The error codes of Kafka's protocol that the logs act on. */
export const CODES = {
  none: 0,
  offsetOutOfRange: 1,
  corruptMessage: 2,
  unknownTopic: 3,
  messageTooLarge: 10,
  recordListTooLarge: 18,
  notEnoughReplicas: 19,
  topicAuthorizationFailed: 29,
  clusterAuthorizationFailed: 31,
  topicAlreadyExists: 36,
  invalidReplicationFactor: 38,
  invalidConfig: 40,
  policyViolation: 44,
  invalidRecord: 87,
};

export function refusalOf(code: number): Error {
  const error = errorOfCode(code);
  // The bus would say that a controller has to create it.
  return code === CODES.unknownTopic ? new ClusterChanged(error.message) : error;
}

export function throwIfRefused(code: number): void {
  if (code !== CODES.none) throw refusalOf(code);
}
