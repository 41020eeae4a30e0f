import type { Sampling } from '../system/tracing/context.js';
import type { Flag } from './values/flag.js';
import { readChoice, readWholeNumber } from './values/values.js';

const MAX_SLOW_SPANS_PER_SECOND = 1000;
const KEY_CHOICES = ['hide', 'show'] as const;
const EXPORTERS = ['otlp', 'zipkin', 'console', 'none'];
const PROTOCOLS = ['http/protobuf', 'http/json', 'grpc'];

/** Undefined stands for OTEL_TRACES_SAMPLER_ARG. */
const RATIOS = new Map([
  ['always_on', 1],
  ['always_off', 0],
  ['traceidratio', undefined],
]);
const SAMPLERS = [...RATIOS.keys()].flatMap((name) => [name, `parentbased_${name}`]);

export interface TracingFlags {
  traceSlowRate: number;
  traceKeys: (typeof KEY_CHOICES)[number];
}

export const TRACING_FLAGS: { [Name in keyof TracingFlags]: Flag<TracingFlags[Name]> } = {
  traceSlowRate: {
    placeholder: 'count',
    help: "requests a second, of each tenant, that are traced for breaking the tenant's p99 target",
    defaultText: '10',
    read: readWholeNumber(0, MAX_SLOW_SPANS_PER_SECOND),
  },
  traceKeys: {
    placeholder: 'mode',
    help: 'hide or show keys in spans; values are never shown',
    defaultText: 'hide',
    read: readChoice(KEY_CHOICES),
  },
};

function readRatio(text: string): number {
  const ratio = Number(text);
  if (ratio >= 0 && ratio <= 1) return ratio;
  throw new Error(`"${text}" is not a number from 0 to 1; write 1% as 0.01`);
}

/** The SDK lets gRPC do without a scheme, and otherwise falls back to localhost in near silence. */
function checkEndpoint(text: string, protocol: string | undefined): string {
  if (protocol === 'grpc' || (/^https?:\/\//i.test(text) && URL.canParse(text))) return text;
  throw new Error('it is not a URL such as http://collector:4318');
}

/**
 * What the standard OTEL_* variables say of sampling, or undefined if they ask for no traces. The
 * SDK reads the rest. A mistake is refused here, since the SDK would go on to trace everything.
 */
export function readSampling(env: NodeJS.ProcessEnv): Sampling | undefined {
  const read = <Value>(name: string, parse: (text: string) => Value): Value | undefined => {
    const text = env[`OTEL_${name}`]?.trim() ?? '';
    try {
      return text === '' ? undefined : parse(text);
    } catch (cause) {
      throw new Error(`OTEL_${name}: ${(cause as Error).message}`, { cause });
    }
  };
  const readOtlp = <Value>(name: string, parse: (text: string) => Value) =>
    read(`EXPORTER_OTLP_TRACES_${name}`, parse) ?? read(`EXPORTER_OTLP_${name}`, parse);
  // The SDK takes these names in lower case only.
  const oneOf = (choices: string[]) => (text: string) => {
    if (choices.includes(text.trim())) return text.trim();
    throw new Error(`"${text}" is not one of ${choices.join(', ')}`);
  };

  if (read('SDK_DISABLED', (text) => text.toLowerCase()) === 'true') return undefined;
  const exporters = read('TRACES_EXPORTER', (text) => text.split(',').map(oneOf(EXPORTERS)));
  if (exporters?.includes('none')) return undefined;
  if (exporters === undefined && readOtlp('ENDPOINT', String) === undefined) return undefined;
  const protocol = readOtlp('PROTOCOL', oneOf(PROTOCOLS));
  readOtlp('ENDPOINT', (text) => checkEndpoint(text, protocol));

  const sampler = read('TRACES_SAMPLER', readChoice(SAMPLERS)) ?? 'parentbased_always_on';
  const fixedRatio = RATIOS.get(sampler.replace('parentbased_', ''));
  return {
    ratio: fixedRatio ?? read('TRACES_SAMPLER_ARG', readRatio) ?? 1,
    followsParent: sampler.startsWith('parentbased_'),
  };
}
