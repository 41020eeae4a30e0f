import type { Decision, Telemetry } from '../../bus/messages.js';
import { attributesOfDecision, attributesOfPools } from '../controller/decision-attributes.js';
import { isMet, judge } from '../controller/observation/sla.js';
import { areSameSizes, mapLanes, type PoolSizes } from '../../engine/lanes/lanes.js';
import type { Span } from '../../system/tracing/span.js';
import { tracer } from '../../system/tracing/tracer.js';
import type { Admission } from './guard.js';

const MAX_LISTED_MISSES = 10;

/** A span for each step, from its telemetry to its decision. One that resizes is always kept. */
export class StepTrace {
  #span: Span | undefined;

  /** Returns what the controller needs to continue the trace. */
  begin(telemetry: Telemetry): string | undefined {
    this.#end('unanswered');
    if (!tracer.isOn) return undefined;
    const misses = judge(telemetry.tenants).filter((verdict) => !isMet(verdict));
    const listed = misses
      .slice(0, MAX_LISTED_MISSES)
      .map((miss) => `${miss.tenant} ${miss.target}`);
    this.#span = tracer.beginTrace('control step', {
      'nearstore.step': telemetry.step,
      'nearstore.missed_slas': listed.join(', ') || undefined,
      ...attributesOfPools(
        'before',
        mapLanes((lane) => telemetry.lanes[lane].threads),
      ),
    });
    return this.#span?.traceparent;
  }

  noteDecision(decision: Decision, { outcome }: Admission, before: PoolSizes, after: PoolSizes) {
    if (this.#span === undefined || outcome === 'stale' || outcome === 'repeated') return;
    Object.assign(this.#span.attributes, attributesOfDecision(decision));
    if (!areSameSizes(before, after)) this.#span.keep();
    this.#end(outcome);
  }

  noteRollback(reason: string, before: PoolSizes, after: PoolSizes): void {
    const span = tracer.beginTrace('control rollback', {
      'nearstore.reason': reason,
      ...attributesOfPools('before', before),
      ...attributesOfPools('decided', after),
    });
    span?.keep();
    span?.end();
  }

  #end(outcome: string): void {
    if (this.#span === undefined) return;
    this.#span.attributes['nearstore.outcome'] = outcome;
    this.#span.end();
    this.#span = undefined;
  }
}
