import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Configuration } from '../../config/configuration.js';
import { toTenantTable } from '../../config/tenant-settings.js';
import type { Engine } from '../../engine/engine.js';
import { defaultPoolSizes } from '../../lanes/pool-sizes.js';
import type { TokenVerifier } from '../../identity/token-verifier.js';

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
    const { settings, previous, needRestart } = reload;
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
