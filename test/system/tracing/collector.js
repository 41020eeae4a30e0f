// A real OpenTelemetry Collector on loopback, which writes what it receives to a file.
import fs from 'node:fs';
import path from 'node:path';
import { freePort, LOOPBACK } from '../../../scripts/kafka/ports.js';
import { installGoProgram } from '../../../scripts/setup/go-program.js';
import { eventually } from '../../harness/poll.js';
import { Program } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';

const KINDS = [undefined, 'internal', 'server', 'client', 'producer', 'consumer'];

function plainAttributes(attributes = []) {
  const plain = ({ stringValue, boolValue, intValue, doubleValue }) =>
    stringValue ?? boolValue ?? Number(intValue ?? doubleValue);
  return Object.fromEntries(attributes.map(({ key, value }) => [key, plain(value)]));
}

function spansOf(line) {
  return JSON.parse(line).resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        name: span.name,
        kind: KINDS[span.kind],
        traceId: span.traceId,
        spanId: span.spanId,
        parentId: span.parentSpanId || undefined,
        startMs: Number(span.startTimeUnixNano) / 1e6,
        durationUs: Number(BigInt(span.endTimeUnixNano) - BigInt(span.startTimeUnixNano)) / 1000,
        hasFailed: span.status?.code === 2,
        attributes: plainAttributes(span.attributes),
        resource: plainAttributes(resource.attributes),
      })),
  );
}

export async function startCollector(t) {
  const directory = scratchDir(t);
  const [output, configFile] = ['spans.json', 'config.yaml'].map((name) =>
    path.join(directory, name),
  );
  const [http, grpc] = [`${LOOPBACK}:${await freePort()}`, `${LOOPBACK}:${await freePort()}`];
  const config = {
    receivers: { otlp: { protocols: { http: { endpoint: http }, grpc: { endpoint: grpc } } } },
    exporters: { file: { path: output, flush_interval: '50ms' } },
    service: {
      telemetry: { metrics: { level: 'none' } },
      pipelines: { traces: { receivers: ['otlp'], exporters: ['file'] } },
    },
  };
  fs.writeFileSync(configFile, JSON.stringify(config));
  const program = new Program(await installGoProgram('collector'), [`--config=file:${configFile}`]);
  t.teardown(() => program.end('SIGKILL'));
  await eventually('the collector is ready', () => {
    if (!program.isRunning) throw new Error(program.output);
    return program.output.includes('Everything is ready');
  });

  const received = [];
  let readLines = 0;
  const text = () => fs.readFileSync(output, 'utf8');
  const spans = () => {
    const lines = text().split('\n').slice(readLines, -1);
    readLines += lines.length;
    received.push(...lines.flatMap(spansOf));
    return received;
  };
  return {
    /** What a sidecar needs to send here promptly. */
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: `http://${http}`, OTEL_BSP_SCHEDULE_DELAY: '50' },
    grpcUrl: `http://${grpc}`,
    text,
    spans,
    /** Waits for at least that many, and gives them in the order of their starts. */
    find: (count, matches) =>
      eventually(`the collector has ${count} spans with ${matches}`, () => {
        const found = spans().filter(matches);
        return found.length >= count && found.sort((a, b) => a.startMs - b.startMs);
      }),
  };
}
