// The spans that resp.sock records in C++.
import { lineageOf, randomId } from './context.js';
import { attributesOfRequest, operationOf } from './requests.js';
import { addWork, type SpanRecord, type Work } from './span.js';

const ANY_SAMPLING = { ratio: 1, followsParent: true };

/** The spans of resp.sock since the last harvest. */
export interface SpanHarvest {
  json: string;
  count: number;
  droppedCount: number;
}

/** A text has one character for each byte, and is empty where there is none. */
interface NativeSpan extends Work {
  tenant: string;
  function: string;
  traceparent: string;
  activation: string;
  /** At an owner, for a request that came to another node's http.sock: the name of its span. */
  httpRoute: string;
  /** Only if another span may name it as its parent. */
  id: string;
  /** Empty for a mix. */
  command: string;
  key: string;
  error: string;
  /** At an owner: the node whose client made the request. */
  originNode: string;
  scope: string;
  requests: number;
  bytes: number;
  /** From its start until it was taken. */
  ageNs: number;
  durationNs: number;
}

export interface NativeSpans {
  json: string;
  takenAtMs: number;
}

function textOf(bytes: string): string {
  return /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

function toRecord(span: NativeSpan, takenAtMs: number): SpanRecord {
  const isPipeline = span.requests > 1;
  const [httpMethod = ''] = span.httpRoute.split(' ');
  const command = httpMethod || operationOf(span.command);
  const operation = isPipeline ? `PIPELINE ${command}`.trim() : command;
  const attributes = attributesOfRequest({
    socket: httpMethod === '' ? 'resp' : 'http',
    operation,
    tenant: textOf(span.tenant),
    function: textOf(span.function),
    activation: span.activation || undefined,
    scope: span.scope,
    key: span.key === '' ? undefined : Buffer.from(span.key, 'latin1'),
  });
  addWork(attributes, span);
  attributes['nearstore.bytes'] = span.bytes;
  if (span.originNode !== '') attributes['nearstore.origin_node'] = textOf(span.originNode);
  if (isPipeline) attributes['db.operation.batch.size'] = span.requests;
  const { traceId, parentId } = lineageOf(ANY_SAMPLING, span.traceparent, span.activation);
  const startMs = takenAtMs - span.ageNs / 1e6;
  return {
    name: span.httpRoute || operation,
    kind: 'server',
    traceId: traceId ?? randomId(16),
    spanId: span.id || randomId(8),
    parentId,
    startMs,
    endMs: startMs + span.durationNs / 1e6,
    attributes,
    error: span.error || undefined,
    isUrgent: span.isUrgent,
  };
}

export function readNativeSpans({ json, takenAtMs }: NativeSpans): SpanRecord[] {
  return (JSON.parse(json) as NativeSpan[]).map((span) => toRecord(span, takenAtMs));
}
