import { SHARED_STATE } from '../topics.js';

interface KafkaError extends Error {
  /** The name of an error of Kafka's protocol. */
  type?: string;
  code?: string | number;
  errors?: unknown[];
}

export interface Trouble {
  /** The broker answers, and the cause passes by itself: a missing topic, or an election. */
  isWaiting: boolean;
  description: string;
}

const PASSING =
  /^UNKNOWN_(TOPIC|MEMBER)|LEADER|COORDINATOR|LOAD_IN_PROGRESS|NOT_CONTROLLER|REBALANCE|GENERATION|OFFSET_OUT_OF_RANGE/;

/** What Node and kafkajs say is rarely what the operator has to put right. */
const HINTS: [RegExp, string][] = [
  [/SASL.*authentication failed/i, 'the broker refused the user name or password'],
  [/self.signed|unable to (verify|get)|has expired/i, "the broker's certificate is not trusted"],
  [/altnames/, "the broker's certificate is for another host"],
  [/alert.*certificate|alert unknown ca/i, 'the broker wants a client certificate that it trusts'],
  [/before secure TLS|wrong version number/, 'the broker hung up, or does not speak TLS there'],
  [/Closed connection/, 'the broker hung up; it has stopped, or expects TLS or SASL'],
];

/** Something changed in the cluster, and the work has to start again. */
export class ClusterChanged extends Error {}

/** Only an operator can put it right, and the message says how. */
export class UnfitTopic extends Error {}

/** kafkajs wraps an error again at each layer. */
export function rootCause(error: unknown): KafkaError {
  if (!(error instanceof Error)) return new Error(String(error));
  const inner = (error as KafkaError).errors?.[0] ?? error.cause;
  return inner instanceof Error ? rootCause(inner) : error;
}

/** `subject` is the topic or topics that the work was about. */
export function troubleOf(error: unknown, subject: string): Trouble {
  const cause = rootCause(error);
  const { type, code } = cause;
  // kafkajs puts this before a socket's error, and one cause must read the same from every job.
  const message = cause.message.replace(/^Connection error: (?=\S)/, '').trim();
  if (cause instanceof UnfitTopic) return { isWaiting: false, description: message };
  if (type === 'UNKNOWN_TOPIC_OR_PARTITION') {
    const creator = subject.endsWith(SHARED_STATE.name) ? 'a sidecar' : 'a controller';
    return { isWaiting: true, description: `waiting for ${creator} to create ${subject}` };
  }
  if (cause instanceof ClusterChanged || PASSING.test(type ?? '')) {
    return { isWaiting: true, description: `waiting for Kafka to serve ${subject}: ${message}` };
  }
  if (type?.startsWith('NOT_ENOUGH_REPLICAS') === true) {
    const description = `waiting for brokers that are down or behind: too few replicas of ${subject} are in sync`;
    return { isWaiting: false, description };
  }
  if (type !== undefined) {
    return { isWaiting: false, description: `Kafka refuses the use of ${subject}: ${message}` };
  }
  // Node gives no message when it has tried several addresses of one host.
  const detail = message.endsWith(':') ? `${message} ${String(code)}` : message;
  const hint = HINTS.find(([pattern]) => pattern.test(message))?.[1];
  const reason = hint === undefined ? detail : `${hint} (${detail})`;
  return { isWaiting: false, description: `cannot reach Kafka: ${reason}` };
}
