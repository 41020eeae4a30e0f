import { once } from 'node:events';
import os from 'node:os';
import type { Logger } from 'pino';
import { createAdminApp } from '../../operations/admin/app.js';
import { controllerMetrics } from '../../operations/metrics/controller-metrics.js';
import { processMetrics } from '../../operations/metrics/process-metrics.js';
import { addMetricsRoute } from '../../operations/metrics/route.js';
import type { Bus } from '../../bus/bus.js';
import { openKafkaBus } from '../../bus/kafka/kafka-bus.js';
import { Configuration } from '../../config/configuration.js';
import { loadKafkaSettings } from '../../config/kafka-settings.js';
import type { FlagTexts } from '../../config/overrides.js';
import type { Settings } from '../../config/settings.js';
import { readSampling } from '../../config/tracing-settings.js';
import { Controller } from '../../control/controller/controller.js';
import { VERSION } from '../../engine/version.js';
import { Placer } from '../../control/placement/live/placer.js';
import { createLog } from '../../system/log.js';
import { describeAdmin, openAdmin } from './admin-port.js';
import { listenForStop } from './stop-signal.js';
import { withTeardown } from './teardown.js';
import { startTracing } from './tracing.js';

/** Beside the sidecar's, so that both can run on one machine. */
const DEFAULT_ADMIN = { host: '127.0.0.1', port: 9471 };
const MODEL_PUBLISH_INTERVAL_MS = 10_000;

async function openPlacer(bus: Bus, settings: Settings, log: Logger): Promise<Placer | undefined> {
  const { placementPolicy: name, placementModel: modelFile, placementInterval, control } = settings;
  if (name === 'off') return undefined;
  const policy = { name, modelFile };
  const isAdvisory = control === 'recommend';
  return Placer.open(bus, { policy, intervalMs: placementInterval, isAdvisory }, log);
}

/** Answers sidecars until SIGTERM or SIGINT. It waits for a broker that is not there. */
export async function runController(flags: FlagTexts): Promise<void> {
  const configuration = await Configuration.load(flags, process.env);
  const { settings } = configuration;
  const kafka = await loadKafkaSettings(settings);
  if (kafka === undefined) {
    throw new Error(
      'the controller needs --kafka BROKERS. A sidecar without Kafka runs its own controller.',
    );
  }
  if (settings.control === 'off') {
    throw new Error('--control off is for a sidecar; a controller takes apply or recommend');
  }
  const options = {
    policy: { name: settings.poolPolicy, modelFile: settings.poolModel },
    exploration: settings.exploration,
    isAdvisory: settings.control === 'recommend',
    publishIntervalMs: MODEL_PUBLISH_INTERVAL_MS,
  };
  const sampling = readSampling(process.env);
  const log = createLog();
  const stop = listenForStop();
  const stopAsked = once(stop, 'abort');

  await withTeardown(async (defer) => {
    const service = { name: 'nearstore-controller', instance: os.hostname() };
    const exporter = startTracing({ sampling, settings, ...service, log });
    defer(() => exporter?.close());
    const bus = openKafkaBus(kafka, `nearstore-controller-${os.hostname()}`, log);
    defer(() => bus.close());
    const controller = await Controller.open(bus, options, log);
    defer(controller.stop.bind(controller));
    const placer = await openPlacer(bus, settings, log);

    let hasStarted = false;
    const currentPhase = () => {
      if (stop.aborted) return 'stopping';
      return hasStarted && bus.status().isConnected ? 'ready' : 'connecting';
    };
    const app = createAdminApp(currentPhase, () => ({
      ...controller.stats(),
      placement: placer?.stats() ?? null,
    }));
    addMetricsRoute(app, () => [
      ...processMetrics(currentPhase(), { role: 'controller' }, exporter?.counts),
      ...controllerMetrics(controller.stats()),
    ]);
    const isGiven = configuration.isGiven('admin');
    const admin = await openAdmin(app, isGiven ? settings.admin : DEFAULT_ADMIN, isGiven, log);
    defer(() => admin?.close());
    console.log(
      [
        `nearstore ${VERSION} controller`,
        `Admin: ${describeAdmin(admin?.url)}`,
        `Kafka: ${kafka.brokers.join(',')}, with topics named ${kafka.topicPrefix}*`,
        `Policy: ${controller.stats().policy}${options.isAdvisory ? ', only recommending' : ''}`,
        `Placement: ${placer?.stats().policy ?? 'off'}`,
      ].join('\n'),
    );

    await Promise.race([controller.start(), stopAsked]);
    hasStarted = true;
    if (!stop.aborted) {
      log.info('the controller is ready');
      // Not awaited, since its topic exists only once a sidecar has started.
      void placer?.start();
    }
    await stopAsked;
    log.info({ signal: stop.reason as string }, 'stopping');
  });
  log.info('stopped');
}
