import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Phase } from '../../operations/admin/app.js';
import { StepHistory } from '../../operations/diagnosis/step-history.js';
import { TenantMetrics } from '../../operations/metrics/tenant-metrics.js';
import type { Telemetry } from '../../bus/messages.js';
import { emulationOf, nodeIdOf } from '../../config/control-settings.js';
import { loadKafkaSettings } from '../../config/kafka-settings.js';
import type { FlagTexts } from '../../config/overrides.js';
import type { Settings } from '../../config/settings.js';
import { toTenantTable } from '../../config/tenant-settings.js';
import { readSampling } from '../../config/tracing-settings.js';
import { SidecarEngine } from '../../engine/sidecar-engine.js';
import { limitKeptMemory } from '../../engine/this-process.js';
import { HttpServer } from '../../serving/http/server.js';
import { createAuthenticate } from '../../serving/identity/authenticate.js';
import { createLog } from '../../system/log.js';
import { openAdmin } from './admin-port.js';
import { formatBanner } from './banner.js';
import { openCluster, runSharedScope } from './cluster.js';
import { logCoreFailures } from './core-failures.js';
import { openCredentialCheckers } from './credential-checkers.js';
import { startLearning } from './learning.js';
import { openOperatorSocket } from './operator-socket.js';
import { applyReloads, applySecretReloads, loadWhenWritten } from './reloading.js';
import { createSidecarAdmin } from './sidecar-admin.js';
import { SocketDirectory } from './socket-directory.js';
import { SocketWatch } from './socket-watch.js';
import { createSteering, startSteering } from './steering.js';
import { listenForStop } from './stop-signal.js';
import { withTeardown } from './teardown.js';
import { watchTiers } from './tier-watch.js';
import { startTracing } from './tracing.js';

/** Most recoveries end within this time, and then no client ever sees `LOADING`. */
const RECOVERY_WAIT_MS = 1000;

function openEngine(settings: Settings): SidecarEngine {
  const { dataDir, poolSize, media, durability, gcPolicy, pools, tier, tieringPolicy } = settings;
  const storage = { dataDir, poolSizeBytes: poolSize, media, durability, tiers: tier };
  return new SidecarEngine({ ...storage, gcPolicy, tieringPolicy, pools }, emulationOf(settings));
}

/** Serves until SIGTERM or SIGINT, then drains. Rejects if the start or the recovery fails. */
export async function runSidecar(flags: FlagTexts): Promise<void> {
  const log = createLog();
  const configuration = await loadWhenWritten(flags, log);
  const { socketDir } = configuration.settings;
  const sampling = readSampling(process.env);
  const kafka = await loadKafkaSettings(configuration.settings);
  // Before the pool: libpmem2 loads the system's libcrypto, which may be too old for librdkafka.
  if (kafka !== undefined) (await import('../../kafka/library.js')).loadLibrdkafka();
  const checkers = await openCredentialCheckers(configuration.settings, log);
  const authenticate = checkers && createAuthenticate(checkers);
  const currentTenancy = () => configuration.settings;
  const stop = listenForStop();
  const stopAsked = once(stop, 'abort');

  await withTeardown(async (defer) => {
    defer(() => checkers?.openWhisk?.close());
    const audience = checkers ? 'everyone' : 'owner';
    const directory = await SocketDirectory.claim(socketDir, audience, log);
    defer(() => {
      directory.removeSockets();
    });
    const sockets = new SocketWatch(directory, log);
    defer(logCoreFailures(log));

    const startedAtMs = performance.now();
    const engine = openEngine(configuration.settings);
    defer(() => engine.stop());
    const service = { name: 'nearstore', instance: nodeIdOf(configuration.settings) };
    const exporter = startTracing({
      sampling,
      settings: configuration.settings,
      ...service,
      engine,
      log,
    });
    defer(async () => {
      // The last requests get their spans too.
      await engine.drain();
      await exporter?.close();
    });
    defer(startLearning(engine, configuration.settings, log));
    if (configuration.settings.tier !== undefined) defer(watchTiers(engine, log));
    engine.configureTenants(toTenantTable(currentTenancy()));
    const progress = { isRecovered: false, isListening: false };
    const recovered = engine.recovered.then(() => {
      progress.isRecovered = true;
      limitKeptMemory();
      const elapsedMs = Math.round(performance.now() - startedAtMs);
      log.info({ ...engine.storage, elapsedMs }, 'store recovered');
      const { mendedBits } = engine.stats().store;
      if (mendedBits > 0) log.warn({ mendedBits }, 'flipped bits were mended; suspect the device');
    });
    // A failure is reported below, but may come before anything awaits it.
    recovered.catch(() => undefined);
    const currentPhase = (): Phase => {
      if (stop.aborted) return 'stopping';
      if (!sockets.areAllReachable) return 'unreachable';
      return progress.isRecovered && progress.isListening ? 'ready' : 'recovering';
    };

    const cluster = await openCluster({ configuration, engine, kafka, stopping: stop, log, defer });
    const steering = createSteering(configuration, engine, kafka, log);
    const tenants = new TenantMetrics(engine, currentTenancy);
    const history = new StepHistory();
    const noteStep = (telemetry: Telemetry) => {
      tenants.noteStep(telemetry);
      history.add(telemetry);
    };
    defer(startSteering(steering, noteStep, log));
    const admin = await openAdmin(
      createSidecarAdmin({
        configuration,
        engine,
        steering,
        cluster,
        tenants,
        history,
        exporter,
        currentPhase,
        refreshPhase: () => sockets.check(),
      }),
      configuration.settings.admin,
      configuration.isGiven('admin'),
      log,
    );
    defer(() => admin?.close());

    await Promise.race([recovered, sleep(RECOVERY_WAIT_MS, undefined, { ref: false })]);
    const http = new HttpServer({
      engine,
      isMember: cluster !== undefined,
      log,
      authenticate,
      currentTenancy,
    });
    await sockets.open('http', (descriptor) => http.listen(descriptor));
    defer(() => http.drain());
    const operator = await openOperatorSocket({ configuration, engine, cluster, log });
    if (operator !== undefined) sockets.add(operator.file);
    defer(() => operator?.close());
    defer(() => sockets.stop());
    if (authenticate) engine.requireLogins(authenticate);
    for (const name of ['redis', 'resp'] as const) {
      await sockets.open(name, (descriptor) => {
        engine.acceptFrom(descriptor, `${name}.sock`);
      });
    }
    sockets.start();
    progress.isListening = true;
    console.log(
      formatBanner({
        adminUrl: admin?.url,
        sockets: directory.paths,
        storage: engine.storage,
        settings: configuration.settings,
        isRecovering: !progress.isRecovered,
        sharedScopeRefusal: engine.replicas.sharedScopeRefusal(),
      }),
    );

    const reloading = new AbortController();
    defer(() => {
      reloading.abort();
    });
    const duties = [
      recovered.then(() => runSharedScope(cluster, engine, log)),
      applyReloads(configuration, engine, log, reloading.signal),
      applySecretReloads(checkers?.tokens, log, reloading.signal),
    ];
    // A duty that ends changes nothing, but one that fails ends the sidecar.
    await Promise.race([stopAsked, Promise.all([...duties, stopAsked])]);
    log.info({ signal: stop.reason as string }, 'stopping');
  });
  log.info('stopped');
}
