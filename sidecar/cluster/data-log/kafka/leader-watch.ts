import type { Brokers } from './brokers.js';
import { Connection } from '../../../bus/kafka/connection.js';
import { readMetadata } from '../../../bus/kafka/metadata.js';
import type { SettingsWatch } from './settings-watch.js';

const CALM_INTERVAL_MS = 5000;
const TROUBLED_INTERVAL_MS = 200;
/** A broker that is cut off from the controller goes on telling what it last knew. */
const TROUBLED_ROUNDS_PER_BROKER = 10;

/** Keeps the leaders up to date, over a connection of its own, until the brokers' session ends. */
export class LeaderWatch {
  readonly #brokers: Brokers;
  readonly #settings: SettingsWatch;
  #connection: Connection | undefined;
  #isInDoubt = false;
  #wake: (() => void) | undefined;

  constructor(brokers: Brokers, settings: SettingsWatch) {
    this.#brokers = brokers;
    this.#settings = settings;
    brokers.on('doubt', () => {
      this.#isInDoubt = true;
      this.#wake?.();
    });
    // A broker that hangs would take as long again to be given up on here.
    brokers.on('outage', (address) => {
      if (this.#connection?.address === address) this.#connection.close();
    });
  }

  async run(): Promise<void> {
    const { session } = this.#brokers;
    while (!session.isEnded) {
      let connection: Connection | undefined;
      try {
        connection = await Connection.openAny(session, this.#brokers.addresses());
        this.#connection = connection;
        await this.#watch(connection);
      } catch (error) {
        // An open connection may break for a reason that the next one does not share.
        if (connection?.isOpen !== false) this.#brokers.reportTrouble(this, error);
        await session.sleep(TROUBLED_INTERVAL_MS * (0.5 + Math.random())).catch(() => undefined);
      } finally {
        connection?.close();
      }
    }
  }

  async #watch(connection: Connection): Promise<void> {
    const topics = Object.values(this.#brokers.names);
    connection.session.ended.catch(() => this.#wake?.());
    let verifying: Promise<unknown> | undefined;
    let troubledRounds = 0;
    while (troubledRounds < TROUBLED_ROUNDS_PER_BROKER) {
      const wasInDoubt = this.#isInDoubt;
      this.#isInDoubt = false;
      const metadata = await readMetadata(connection, topics);
      this.#brokers.update(metadata);
      this.#settings.review(connection, metadata);
      this.#brokers.clearTrouble(this);
      const isTroubled = wasInDoubt || !this.#brokers.hasEveryLeader();
      // Topics can be deleted and made again while every socket stays open. This is not awaited,
      // since the leader of `state` may hang, and a failure is followed by the next round's try.
      verifying ??= this.#brokers
        .verify(connection)
        .catch(() => undefined)
        .finally(() => (verifying = undefined));
      troubledRounds = isTroubled ? troubledRounds + 1 : 0;
      if (isTroubled) await connection.session.sleep(TROUBLED_INTERVAL_MS);
      else await this.#rest(connection);
    }
  }

  async #rest(connection: Connection): Promise<void> {
    if (this.#isInDoubt || !connection.isOpen) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      timer = setTimeout(resolve, CALM_INTERVAL_MS);
    });
    clearTimeout(timer);
  }
}
