import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { Configuration } from '../../config/configuration.js';
import { waitUntilWritten } from '../../config/files/file-writer.js';
import { hasLimits, type KeptLimits } from '../../config/kept-limits.js';
import { readOverrides, type FlagTexts } from '../../config/overrides.js';
import { toTenantTable } from '../../config/tenant-settings.js';
import type { Engine } from '../../engine/engine.js';
import { defaultPoolSizes } from '../../engine/lanes/pool-sizes.js';
import type { TokenVerifier } from '../../serving/identity/credentials/token-verifier.js';

/** The settings to start with, once no program is writing the files that are later reloaded. */
export async function loadWhenWritten(flags: FlagTexts, log: Logger): Promise<Configuration> {
  await waitUntilWritten(readOverrides(flags, process.env).configFile, log);
  const configuration = await Configuration.load(flags, process.env);
  if (configuration.wasEmptyAtStart) {
    log.warn(
      { file: configuration.file },
      'the configuration file is empty, so no tenant has a limit',
    );
  }
  await waitUntilWritten(configuration.settings.secretFile, log);
  return configuration;
}

function logKeptLimits({ tenants, defaultTenant }: KeptLimits, log: Logger): void {
  if (tenants.size === 0 && !hasLimits(defaultTenant)) return;
  log.warn(
    { tenants: Object.fromEntries(tenants), defaultTenant },
    'limits that the configuration file leaves out are kept until a restart; ' +
      'to lift one, give it as none, such as "quota: none"',
  );
}

/** Applies and logs each edit of the configuration file, until the signal aborts. */
export async function applyReloads(
  configuration: Configuration,
  engine: Engine,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  const { file } = configuration;
  for await (const reload of configuration.reloads(signal)) {
    if (reload instanceof Error) {
      const reason = reload.message;
      log.error({ file, reason }, 'configuration refused; the last good settings stay in force');
      continue;
    }
    const { settings, previous, needRestart, kept, isUnfinished } = reload;
    logKeptLimits(kept, log.child({ file }));
    if (isUnfinished) {
      log.warn(
        { file },
        'the configuration file is empty or still being written, so it is not reloaded',
      );
      continue;
    }
    const pools = { ...defaultPoolSizes(), ...settings.pools };
    if (!isDeepStrictEqual(settings.pools, previous.pools)) engine.resize(pools);
    engine.configureTenants(toTenantTable(settings));
    log.info({ file, pools, tenants: settings.tenants.size }, 'configuration reloaded');
    if (needRestart.length > 0) {
      log.warn({ file, settings: needRestart }, 'these configuration changes need a restart');
    }
  }
}

/** Logs each edit of the secret file, until the signal aborts. */
export async function applySecretReloads(
  keys: Pick<TokenVerifier, 'secretFile' | 'reloads'> | undefined,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  if (keys === undefined) return;
  const file = keys.secretFile;
  for await (const reload of keys.reloads(signal)) {
    if (reload instanceof Error) {
      const reason = reload.message;
      log.error({ file, reason }, 'secret file refused; the last good secrets stay in force');
    } else {
      log.info({ file, secrets: reload }, 'secret file reloaded');
    }
  }
}
