import os from 'node:os';
import path from 'node:path';
import type { Logger } from 'pino';
import type { KafkaSettings } from '../../config/kafka-connection.js';
import type { Telemetry } from '../../bus/messages.js';
import type { Configuration } from '../../config/configuration.js';
import { emulationOf, nodeIdOf } from '../../config/control-settings.js';
import { flagOf } from '../../config/settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { WorkerLink, type LinkSettings } from '../../control/steering/link.js';
import { Steering } from '../../control/steering/steering.js';
import { Sampler } from '../../control/steering/sampler.js';
import { repeatEvery } from '../../system/ticks.js';

const STEP_MS = 1000;
/** The embedded controller has no replicas to tell, and each time is a write to the disk. */
const MODEL_SAVE_INTERVAL_MS = 60_000;

function warnOfIdleFlags(configuration: Configuration, log: Logger): void {
  const { kafka, emulatedDevice } = configuration.settings;
  for (const name of ['poolPolicy', 'poolModel', 'exploration'] as const) {
    if (kafka !== undefined && configuration.isGiven(name)) {
      log.warn(`${flagOf(name)} has no effect with --kafka; give it to "nearstore controller"`);
    }
  }
  if (emulatedDevice === undefined && configuration.isGiven('emulatedSlowdown')) {
    log.warn('--emulated-slowdown has no effect without --emulated-device');
  }
}

export function createSteering(
  configuration: Configuration,
  engine: SidecarEngine,
  kafka: KafkaSettings | undefined,
  log: Logger,
): Steering {
  warnOfIdleFlags(configuration, log);
  const { settings } = configuration;
  const link: LinkSettings = {
    nodeId: nodeIdOf(settings),
    kafka,
    embedded: {
      policy: { name: settings.poolPolicy, modelFile: settings.poolModel },
      exploration: settings.exploration,
      isAdvisory: settings.control === 'recommend',
      publishIntervalMs: MODEL_SAVE_INTERVAL_MS,
      directory: path.resolve(settings.dataDir, 'bus'),
    },
  };
  const cores = emulationOf(settings)?.host.cores ?? os.availableParallelism();
  return new Steering({
    engine,
    sampler: new Sampler(link.nodeId, cores),
    log,
    currentSettings: () => configuration.settings,
    openLink: (onDecision) => new WorkerLink(link, log, onDecision),
  });
}

/** Takes a step each second. Returns what stops it. */
export function startSteering(
  steering: Steering,
  onStep: (telemetry: Telemetry) => void,
  log: Logger,
): () => Promise<void> {
  let startedAtMs = performance.now();
  const stop = repeatEvery(STEP_MS, () => {
    const durationMs = performance.now() - startedAtMs;
    startedAtMs += durationMs;
    try {
      onStep(steering.step(durationMs));
    } catch (error) {
      // Such as a thread that could not be started. Requests go on with the pools as they are.
      log.error({ err: error }, 'a step of control failed');
    }
  });
  return () => {
    stop();
    return steering.stop();
  };
}
