export const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

/** Each is PEM text. Without `ca`, Node's own authorities are trusted. */
export interface KafkaTls {
  ca?: string;
  cert?: string;
  key?: string;
}

export interface KafkaSasl {
  mechanism: (typeof SASL_MECHANISMS)[number];
  username: string;
  password: string;
}

/** Plain data, so that it can be posted to a worker thread. It holds secrets: never log it. */
export interface KafkaSettings {
  /** Each is HOST:PORT. */
  brokers: string[];
  /** Goes before the name of every topic and consumer group. */
  topicPrefix: string;
  /** Replicas of each topic that is created. Without it, the cluster's size decides. */
  replication?: number;
  tls?: KafkaTls;
  sasl?: KafkaSasl;
}
