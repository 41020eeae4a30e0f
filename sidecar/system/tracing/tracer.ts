import {
  activationOrNone,
  lineageOf,
  readTraceparent,
  type Lineage,
  type Sampling,
} from './context.js';
import { attributesOfRequest, type RequestFacts } from './requests.js';
import { Span, type Attributes, type SpanKind, type SpanRecord } from './span.js';

export interface TracerSettings {
  sampling: Sampling;
  showsKeys: boolean;
  onEnd: (record: SpanRecord) => void;
}

/** Begins spans. Until it is started it gives none, so that tracing costs nothing while it is off. */
class Tracer {
  #settings: TracerSettings | undefined;

  start(settings: TracerSettings): void {
    this.#settings = settings;
  }

  get isOn(): boolean {
    return this.#settings !== undefined;
  }

  get showsKeys(): boolean {
    return this.#settings?.showsKeys ?? false;
  }

  /** For a function's request. */
  beginRequest(name: string, facts: RequestFacts, traceparent?: string): Span | undefined {
    const settings = this.#settings;
    if (settings === undefined) return undefined;
    const activation = activationOrNone(facts.activation);
    const key = settings.showsKeys ? facts.key : undefined;
    const lineage = lineageOf(settings.sampling, traceparent, activation);
    return this.#begin(name, 'server', attributesOfRequest({ ...facts, activation, key }), lineage);
  }

  beginTrace(name: string, attributes: Attributes): Span | undefined {
    const sampling = this.#settings?.sampling;
    return sampling && this.#begin(name, 'internal', attributes, lineageOf(sampling));
  }

  /** For work that another of our processes has asked for. That one has decided on sampling. */
  follow(
    traceparent: string | undefined,
    name: string,
    kind: SpanKind,
    attributes: Attributes,
  ): Span | undefined {
    if (!this.isOn) return undefined;
    return this.#begin(
      name,
      kind,
      attributes,
      readTraceparent(traceparent) ?? { isSampled: false },
    );
  }

  #begin(name: string, kind: SpanKind, attributes: Attributes, lineage: Lineage) {
    return this.#settings && new Span(name, kind, attributes, lineage, this.#settings.onEnd);
  }
}

/** One for the main thread, as OpenTelemetry has one tracer provider for a process. */
export const tracer = new Tracer();
