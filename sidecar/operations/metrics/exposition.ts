// Prometheus's text format, by way of OpenTelemetry's data model.
import { PrometheusSerializer } from '@opentelemetry/exporter-prometheus';
import { emptyResource } from '@opentelemetry/resources';
import { AggregationTemporality, DataPointType, type MetricData } from '@opentelemetry/sdk-metrics';
import { ValueType, type HrTime } from '@opentelemetry/api';
import type { LatencyTotals } from '../../engine/types.js';
import type { Metric, Series } from './metric.js';

/** Prometheus stamps what it scrapes. */
const NO_TIME: HrTime = [0, 0];

function toPoints<Given, Value>(series: Series<Given>, convert: (given: Given) => Value) {
  return series.map(([attributes, given]) => ({
    attributes,
    value: convert(given),
    startTime: NO_TIME,
    endTime: NO_TIME,
  }));
}

function toHistogram({ boundsUs, counts, sumNs }: LatencyTotals) {
  return {
    buckets: { boundaries: boundsUs.map((boundUs) => boundUs / 1e6), counts },
    count: counts.reduce((total, count) => total + count, 0),
    sum: sumNs / 1e9,
  };
}

function toMetricData(metric: Metric): MetricData {
  const { name, help: description } = metric;
  const head = {
    descriptor: { name, description, unit: '', valueType: ValueType.DOUBLE },
    aggregationTemporality: AggregationTemporality.CUMULATIVE,
  };
  if (metric.type === 'histogram') {
    const dataPoints = toPoints(metric.series, toHistogram);
    return { ...head, dataPointType: DataPointType.HISTOGRAM, dataPoints };
  }
  const dataPoints = toPoints(metric.series, Number);
  const isMonotonic = metric.type === 'counter';
  return { ...head, dataPointType: DataPointType.SUM, isMonotonic, dataPoints };
}

export function formatMetrics(metrics: Metric[]): string {
  const [withoutTargetInfo, withoutScopeInfo] = [true, true];
  const serializer = new PrometheusSerializer(
    '',
    false,
    undefined,
    withoutTargetInfo,
    withoutScopeInfo,
  );
  const present = metrics.filter(({ series }) => series.length > 0).map(toMetricData);
  return serializer.serialize({
    resource: emptyResource(),
    scopeMetrics: [{ scope: { name: 'nearstore' }, metrics: present }],
  });
}
