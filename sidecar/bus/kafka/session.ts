import { setMaxListeners } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import kafkajs, { type Cluster, type Kafka, type SASLOptions } from 'kafkajs';
import type { Logger } from 'pino';
import { stopIdleTimer } from './idle-timer.js';
import type { KafkaSettings } from '../../config/kafka-connection.js';

/** A broker that says nothing for this long is taken to be down. */
export const REQUEST_TIMEOUT_MS = 5000;
/** How long a broker may wait for others. It gives up first, so that the connection lives on. */
export const BROKER_TIMEOUT_MS = REQUEST_TIMEOUT_MS - 1000;

stopIdleTimer();

export interface Client {
  settings: KafkaSettings;
  clientId: string;
  log: Logger;
}

/**
 * A kafkajs client that is used until its first failure. It owns the sockets, so that ending it
 * is immediate: kafkajs's own disconnect waits for answers, which a hung broker never gives.
 */
export class Session {
  readonly kafka: Kafka;
  /** Rejects with the reason for the end. */
  readonly ended: Promise<never>;
  readonly client: Client;
  readonly #ending = new AbortController();
  readonly #sockets = new Set<net.Socket>();

  /** It ends with `parent` at the latest. */
  constructor(client: Client, parent: AbortSignal) {
    const { settings, clientId, log } = client;
    const { signal } = this.#ending;
    this.client = client;
    setMaxListeners(0, signal);
    this.ended = new Promise((_, reject) => {
      signal.addEventListener('abort', () => {
        parent.removeEventListener('abort', endWithParent);
        reject(signal.reason as Error);
      });
    });
    this.ended.catch(() => undefined);
    const endWithParent = (): void => {
      this.end();
    };
    parent.addEventListener('abort', endWithParent);
    if (parent.aborted) this.end();

    this.kafka = new kafkajs.Kafka({
      clientId,
      brokers: startingAnywhere(settings.brokers),
      // A copy, since kafkajs adds a function to it, and the settings are also sent to a worker.
      sasl: (settings.sasl && { ...settings.sasl }) as SASLOptions | undefined,
      socketFactory: ({ host, port, onConnect }) => this.openSocket(host, port, onConnect),
      connectionTimeout: REQUEST_TIMEOUT_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
      // Its retries sleep on timers that nothing can cancel. A new session takes their place.
      retry: { retries: 0 },
      logLevel: kafkajs.logLevel.WARN,
      logCreator: () => (entry) => {
        if (!signal.aborted) log.debug(`kafkajs: ${entry.log.message}`);
      },
    });
  }

  get isEnded(): boolean {
    return this.#ending.signal.aborted;
  }

  /** A session with sockets of its own, which ends with this one. */
  branch(): Session {
    return new Session(this.client, this.#ending.signal);
  }

  /** Rejects if the session ends first. */
  sleep(delayMs: number): Promise<void> {
    return sleep(delayMs, undefined, { signal: this.#ending.signal });
  }

  /** On the clock of `performance.now()`. A time that has passed costs no timer. */
  async sleepUntil(timeMs: number): Promise<void> {
    const delayMs = timeMs - performance.now();
    if (delayMs >= 1) await this.sleep(delayMs);
  }

  /** kafkajs shows its view of the cluster only to a partition assigner. No group is joined. */
  async connectCluster(): Promise<Cluster> {
    const cluster = await new Promise<Cluster>((resolve) => {
      this.kafka.consumer({
        groupId: 'never-joined',
        allowAutoTopicCreation: false,
        readUncommitted: true,
        partitionAssigners: [
          (context) => {
            resolve(context.cluster);
            return kafkajs.PartitionAssigners.roundRobin(context);
          },
        ],
      });
    });
    await cluster.connect();
    return cluster;
  }

  end(reason: unknown = new Error('the session has ended')): void {
    this.#ending.abort(reason);
    // An error is what makes kafkajs reject a socket's requests and clear its timers.
    for (const socket of this.#sockets) socket.destroy(new Error('the session has ended'));
  }

  /** With TLS if the settings ask for it. It is destroyed when the session ends. */
  openSocket(host: string, port: number, onConnect: () => void): net.Socket {
    this.#ending.signal.throwIfAborted();
    const options = this.client.settings.tls;
    const servername = net.isIP(host) === 0 ? host : undefined;
    const socket =
      options === undefined
        ? net.connect({ host, port }, onConnect)
        : tls.connect({ host, port, servername, ...options }, onConnect);
    this.#sockets.add(socket);
    return socket.setNoDelay().on('close', () => this.#sockets.delete(socket));
  }
}

/** kafkajs tries only the first, so a broker that is down must not always be first. */
export function startingAnywhere(brokers: string[]): string[] {
  const first = Math.floor(Math.random() * brokers.length);
  return [...brokers.slice(first), ...brokers.slice(0, first)];
}
