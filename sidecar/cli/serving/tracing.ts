import type { Logger } from 'pino';
import type { TracingFlags } from '../../config/tracing-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { VERSION } from '../../engine/version.js';
import type { Sampling } from '../../system/tracing/context.js';
import { Exporter } from '../../system/tracing/exporter.js';
import { tracer } from '../../system/tracing/tracer.js';

interface Surroundings {
  /** Undefined where no traces are wanted. */
  sampling: Sampling | undefined;
  settings: TracingFlags;
  name: string;
  instance: string;
  engine?: SidecarEngine;
  log: Logger;
}

/** The exporter must be closed before the engine. */
export function startTracing(around: Surroundings): Exporter | undefined {
  const { sampling, settings, name, instance, engine, log } = around;
  if (sampling === undefined) return undefined;
  const showsKeys = settings.traceKeys === 'show';
  const takeSpans = engine?.startTracing({
    ...sampling,
    showsKeys,
    slowSpansPerSecond: settings.traceSlowRate,
  });
  const exporter = new Exporter({ name, version: VERSION, instance }, log, takeSpans);
  tracer.start({ sampling, showsKeys, onEnd: exporter.add.bind(exporter) });
  log.info(sampling, 'tracing is on');
  return exporter;
}
