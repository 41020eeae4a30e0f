import type { KafkaSettings } from '../config/kafka-connection.js';
import { messageOf } from '../system/error-message.js';
import { ClusterChanged, hasKafkaCode, UnfitTopic } from './errors.js';
import { loadLibrdkafka } from './library.js';

export interface Trouble {
  /** The broker answers, and the cause passes by itself: a missing topic, or an election. */
  isWaiting: boolean;
  description: string;
}

/** Of those that nearstore accepts. */
const LEAST_VERSION_FOR_SCRAM = '2.10.1';

function hintForLogin({ sasl }: KafkaSettings): string {
  const refused = 'the broker refused the user name or password';
  const version = loadLibrdkafka();
  const isOld = version.localeCompare(LEAST_VERSION_FOR_SCRAM, 'en', { numeric: true }) < 0;
  if (!isOld || sasl?.mechanism === 'plain') return refused;
  return `${refused}, or is Kafka 4, where SCRAM needs librdkafka ${LEAST_VERSION_FOR_SCRAM} or later and not ${version}`;
}

/** What librdkafka says is rarely what the operator has to put right. */
function hintFor(error: unknown, settings: KafkaSettings): string | undefined {
  if (hasKafkaCode(error, 'badLogin')) return hintForLogin(settings);
  if (hasKafkaCode(error, 'badTls')) {
    return "the broker's certificate is not trusted or is for another host, or the broker wants a client certificate that it trusts";
  }
  if (!hasKafkaCode(error, 'disconnected')) return undefined;
  return settings.tls === undefined
    ? 'the broker is down, or expects TLS or SASL'
    : 'the broker is down, does not speak TLS there, or expects SASL or a client certificate that it trusts';
}

/** `subject` is the topic or topics that the work was about. */
export function troubleOf(error: unknown, subject: string, settings: KafkaSettings): Trouble {
  const message = messageOf(error);
  if (error instanceof UnfitTopic) return { isWaiting: false, description: message };
  if (hasKafkaCode(error, 'unknownTopic')) {
    const isShared = subject.startsWith(`${settings.topicPrefix}shared.`);
    const creator = isShared ? 'a sidecar' : 'a controller';
    return { isWaiting: true, description: `waiting for ${creator} to create ${subject}` };
  }
  if (error instanceof ClusterChanged || hasKafkaCode(error, 'passing', 'outOfRange')) {
    return { isWaiting: true, description: `waiting for Kafka to serve ${subject}: ${message}` };
  }
  if (hasKafkaCode(error, 'notAllowed')) {
    return {
      isWaiting: false,
      description: `Kafka refuses the use of ${subject}: an ACL is missing`,
    };
  }
  const hint = hintFor(error, settings);
  const reason = hint === undefined ? message : `${hint} (${message})`;
  return { isWaiting: false, description: `cannot reach Kafka: ${reason}` };
}
