import type { NativeKafka, View } from '../engine/kafka-types.js';
import { ClusterChanged } from './errors.js';
import { REQUEST_TIMEOUT_MS, Scout, SHORT_TIMEOUT_MS } from './scout.js';

export interface Survey {
  /** Its broker is in touch with Kafka's controller, as far as another can tell. */
  scout: Scout;
  view: View;
}

export function addressesOf(view: View): string[] {
  return view.brokers.map(({ address }) => address);
}

function lists(view: View, broker: number): boolean {
  return view.brokers.some(({ id }) => id === broker);
}

/**
 * Finds out which brokers are up. One that is cut off from Kafka's controller goes on telling what
 * it last knew, and librdkafka believes whichever it asks. So a second broker is asked too.
 */
export class BrokerSurvey {
  readonly #native: NativeKafka;
  readonly #configured: string[];
  readonly #topic: string;
  #known: string[] = [];
  #main: Scout | undefined;
  #witness: Scout | undefined;

  /** A view needs a topic, which need not exist. */
  constructor(native: NativeKafka, seeds: string[], topic: string) {
    this.#native = native;
    this.#configured = seeds;
    this.#topic = topic;
  }

  /** The configured ones, and those last seen. */
  get seeds(): string[] {
    return [...new Set([...this.#configured, ...this.#known])];
  }

  /** One call at a time. Throws if no broker answers. */
  async take(): Promise<Survey> {
    const { scout, view } = await this.#askMain(this.seeds);
    const other = await this.#askWitness(view);
    const isAccused = other !== undefined && !lists(other, view.source);
    const isDeposed = isAccused && !(await scout.reachesController(view.source, this.#topic));
    const trusted = isDeposed ? other : view;
    const addresses = addressesOf(trusted);
    const hasLostOne = this.#known.some((address) => !addresses.includes(address));
    this.#known = addresses;
    if (!isDeposed && !hasLostOne) return { scout, view };
    // The scouts may have connections to the broker that has gone.
    this.#dropMain();
    this.#dropWitness();
    return this.#askMain(addresses);
  }

  async #askMain(seeds: string[]): Promise<Survey> {
    const scout = (this.#main ??= await Scout.open(this.#native, seeds));
    try {
      const view = await scout.view(this.#topic);
      if (view.brokers.length === 0) throw new ClusterChanged('no broker is up');
      return { scout, view };
    } catch (error) {
      // It tries every broker that it knows by itself, but may have forgotten the seeds.
      if (performance.now() - scout.openedMs >= REQUEST_TIMEOUT_MS) this.#dropMain();
      throw error;
    }
  }

  /** Undefined if no other broker answers. The next call then tries anew. */
  async #askWitness({ source, brokers }: View): Promise<View | undefined> {
    const others = brokers.filter(({ id }) => id !== source);
    const seed = others[Math.floor(Math.random() * others.length)];
    if (seed !== undefined) this.#witness ??= await Scout.open(this.#native, [seed.address]);
    const view = await this.#witness?.view(this.#topic, SHORT_TIMEOUT_MS).catch(() => undefined);
    if (others.some(({ id }) => id === view?.source)) return view;
    this.#dropWitness();
    return undefined;
  }

  #dropMain(): void {
    this.#main?.close();
    this.#main = undefined;
  }

  #dropWitness(): void {
    this.#witness?.close();
    this.#witness = undefined;
  }
}
