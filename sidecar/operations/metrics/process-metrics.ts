// What sidecars and controllers both report.
import type { BusStatus } from '../../bus/bus.js';
import { VERSION } from '../../engine/version.js';
import type { ExporterCounts } from '../../system/tracing/exporter.js';
import type { Phase } from '../admin/app.js';
import { counter, gauge, type Labels, type Metric } from './metric.js';

export function processMetrics(phase: Phase, about: Labels, spans?: ExporterCounts): Metric[] {
  const { user, system } = process.cpuUsage();
  return [
    gauge('nearstore_info', 'What this process is.', [[{ version: VERSION, ...about }, 1]]),
    gauge('nearstore_ready', 'Whether /readyz answers 200.', phase === 'ready'),
    counter(
      'process_cpu_seconds_total',
      'CPU time, in user and kernel mode.',
      (user + system) / 1e6,
    ),
    gauge(
      'process_resident_memory_bytes',
      'Resident memory, with the mapped pool.',
      process.memoryUsage.rss(),
    ),
    gauge('process_start_time_seconds', 'Since the epoch.', performance.timeOrigin / 1000),
    ...(spans === undefined ? [] : spanMetrics(spans)),
  ];
}

function spanMetrics({ spans, droppedSpans, failedExports }: ExporterCounts): Metric[] {
  return [
    counter('nearstore_spans_total', 'Spans that were recorded.', spans),
    counter('nearstore_dropped_spans_total', 'Those of them that were over a bound.', droppedSpans),
    counter(
      'nearstore_failed_span_exports_total',
      'Batches that no collector took.',
      failedExports,
    ),
  ];
}

export function busMetrics(bus: BusStatus | null): Metric[] {
  if (bus === null) return [];
  return [
    gauge(
      'nearstore_bus_connected',
      'Whether the bus to or from the controller is up.',
      bus.isConnected,
    ),
    counter(
      'nearstore_bus_dropped_messages_total',
      'Messages that were given up on.',
      bus.droppedMessages,
    ),
  ];
}
