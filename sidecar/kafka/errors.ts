/** By code: positive ones are of Kafka's protocol, and negative ones are librdkafka's. */
const CODES = {
  outOfRange: [1],
  unknownTopic: [3, -188, -190],
  tooLarge: [10, 18],
  invalidRecord: [2, 87],
  notAllowed: [29, 30, 31],
  topicExists: [36],
  tooFewBrokers: [38],
  forbiddenSettings: [40, 44],
  badLogin: [33, 58, -169],
  badTls: [-181],
  disconnected: [-195, -193, -187],
  /** An election, or a broker that is still loading. */
  passing: [5, 6, 14, 15, 16, 22, 25, 27, 41, -147, -197],
};

export type KafkaErrorCode = keyof typeof CODES | 'unavailable';

export class KafkaError extends Error {
  readonly code: KafkaErrorCode;

  constructor(code: KafkaErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** Something changed in the cluster, and the work has to start again. */
export class ClusterChanged extends Error {}

/** Only an operator can put it right, and the message says how. */
export class UnfitTopic extends Error {}

export function codeOf(kafkaCode: number): KafkaErrorCode {
  const names = Object.keys(CODES) as (keyof typeof CODES)[];
  return names.find((name) => CODES[name].includes(kafkaCode)) ?? 'unavailable';
}

export function hasKafkaCode(error: unknown, ...codes: KafkaErrorCode[]): boolean {
  return error instanceof KafkaError && codes.includes(error.code);
}

/** Any error but the addon's stays as it is. */
export function toKafkaError(error: Error): Error {
  if (!('kafkaCode' in error)) return error;
  // librdkafka adds its own name for the broker and a duration. One cause must read the same.
  const message = error.message.replace(/\/(bootstrap|\d+)(?=: )| \(after .*/g, '');
  return new KafkaError(codeOf(error.kafkaCode as number), message);
}

export function rethrow(error: unknown): never {
  throw error instanceof Error ? toKafkaError(error) : error;
}
