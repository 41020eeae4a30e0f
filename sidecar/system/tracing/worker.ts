// The thread that runs OpenTelemetry's SDK. Spans reach it whole, and it replays them.
import os from 'node:os';
import { format } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import * as api from '@opentelemetry/api';
import { core, NodeSDK, resources, tracing } from '@opentelemetry/sdk-node';
import { createLog } from '../log.js';
import type { FromExporter, Service, ToExporter } from './exporter.js';
import { readNativeSpans } from './native-spans.js';
import { QueueRoom } from './queue-room.js';
import type { SpanRecord } from './span.js';

const NICENESS = 10;
/** Room for the largest handover, beside the half that is kept for urgent spans. */
const DEFAULT_QUEUE_SIZE = 8192;
const WARNING_INTERVAL_MS = 60_000;

const KINDS = {
  server: api.SpanKind.SERVER,
  client: api.SpanKind.CLIENT,
  producer: api.SpanKind.PRODUCER,
  consumer: api.SpanKind.CONSUMER,
  internal: api.SpanKind.INTERNAL,
};

const service = workerData as Service;
const queueSize = core.getNumberFromEnv('OTEL_BSP_MAX_QUEUE_SIZE') ?? DEFAULT_QUEUE_SIZE;
const log = createLog();
const tell = (message: FromExporter) => parentPort?.postMessage(message);
/** Those of the span that is being replayed, since other spans may name it already. */
const nextIds = { traceId: '', spanId: '' };

/** The SDK would print plain text, and complain of a dead collector every few seconds. */
function logDiagnostics(): void {
  let mayWarnAtMs = 0;
  const warn = (reason: string, message: string) => {
    if (performance.now() < mayWarnAtMs) return;
    mayWarnAtMs = performance.now() + WARNING_INTERVAL_MS;
    log.warn({ reason }, message);
  };
  const note = (...parts: unknown[]) => {
    log.info({ detail: format(...parts) }, 'OpenTelemetry reports');
  };
  const complain = (...parts: unknown[]) => {
    warn(format(...parts), 'OpenTelemetry complains');
  };
  const level = core.diagLogLevelFromString(process.env.OTEL_LOG_LEVEL) ?? api.DiagLogLevel.WARN;
  delete process.env.OTEL_LOG_LEVEL;
  api.diag.setLogger(
    { error: complain, warn: complain, info: note, debug: note, verbose: note },
    level,
  );
  core.setGlobalErrorHandler((error) => {
    tell('failed');
    const { message, code } = Object(error) as { message?: string; code?: string };
    const reason = [message, code].filter(Boolean).join(' ');
    warn(reason, 'spans could not be sent to the collector, and are dropped');
  });
}

function startSdk(): NodeSDK {
  // A worker's environment is its own.
  process.env.OTEL_BSP_MAX_QUEUE_SIZE = String(queueSize);
  const sdk = new NodeSDK({
    // OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES beat these.
    resource: resources.defaultResource().merge(
      resources.resourceFromAttributes({
        'service.name': service.name,
        'service.version': service.version,
        'service.instance.id': service.instance,
      }),
    ),
    // Sampling has been done where the requests run.
    sampler: new tracing.AlwaysOnSampler(),
    idGenerator: { generateTraceId: () => nextIds.traceId, generateSpanId: () => nextIds.spanId },
    metricReaders: [],
    logRecordProcessors: [],
  });
  sdk.start();
  return sdk;
}

function replay(tracer: api.Tracer, record: SpanRecord): void {
  const { name, kind, traceId, spanId, parentId, attributes, error } = record;
  Object.assign(nextIds, { traceId, spanId });
  const parent = { traceId, spanId: parentId ?? '', traceFlags: api.TraceFlags.SAMPLED };
  const span = tracer.startSpan(
    name,
    { kind: KINDS[kind], startTime: core.millisToHrTime(record.startMs) },
    parentId === undefined ? api.ROOT_CONTEXT : api.trace.setSpanContext(api.ROOT_CONTEXT, parent),
  );
  // Given to `startSpan`, they would be copied and checked twice.
  span.setAttributes(attributes);
  if (error !== undefined) {
    span.setAttribute('error.type', error).setStatus({ code: api.SpanStatusCode.ERROR });
  }
  span.end(core.millisToHrTime(record.endMs));
}

/** NodeSDK has no flush of its own, and the API hides its provider behind a proxy. */
interface ProviderProxy extends api.TracerProvider {
  getDelegate(): { forceFlush(): Promise<void> };
}

function flush(): Promise<void> {
  const provider = (api.trace.getTracerProvider() as ProviderProxy).getDelegate();
  return provider.forceFlush().catch((errors: unknown) => {
    core.globalErrorHandler([errors].flat()[0] as Error);
  });
}

logDiagnostics();
const room = new QueueRoom(queueSize, flush);
const sdk = startSdk();
const tracer = api.trace.getTracer('nearstore', service.version);
// On Linux this is the calling thread alone. Where cores are short, spans go before requests do.
os.setPriority(Math.max(NICENESS, os.getPriority()));

parentPort?.on('message', (message: ToExporter) => {
  if ('stop' in message) {
    const exit = () => process.exit();
    sdk.shutdown().then(exit, exit);
    return;
  }
  const native = message.native === undefined ? [] : readNativeSpans(message.native);
  let droppedSpans = 0;
  for (const record of [...native, ...message.records]) {
    if (room.take(record.isUrgent)) replay(tracer, record);
    else droppedSpans += 1;
  }
  tell({ droppedSpans });
});
