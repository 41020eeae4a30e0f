import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { signToken } from '../../dist/sidecar/serving/identity/credentials/token.js';
import { prepareSidecar } from './sidecar.js';

const HOUR_MS = 3_600_000;

export function randomSecret() {
  return randomBytes(32).toString('hex');
}

/** What `nearstore token` prints, without a process. Claims: `function`, `class`, `ttlMs`. */
export function tokenOf(secret, tenant, { ttlMs = HOUR_MS, ...claims } = {}) {
  return signToken({ tenant, ...claims, expiresAtMs: Date.now() + ttlMs }, Buffer.from(secret));
}

/**
 * A serving sidecar with `--auth token`, which also has `secret`, `secretFile` and
 * `token(tenant, claims)`. The option `yaml` becomes its `configFile`.
 * @example
 * const sidecar = await startTokenSidecar(t, { yaml: 'tenants: { shop: { maxKeys: 3 } }' });
 * const token = await sidecar.token('shop', { class: 'batch' });
 */
export async function startTokenSidecar(t, { yaml = '', ...options } = {}) {
  const sidecar = prepareSidecar(t, { auth: 'token', ...options });
  sidecar.secret = randomSecret();
  sidecar.secretFile = path.join(sidecar.directory, 'secret');
  sidecar.configFile = path.join(sidecar.directory, 'config.yaml');
  sidecar.token = (tenant, claims) => tokenOf(sidecar.secret, tenant, claims);
  fs.writeFileSync(sidecar.secretFile, `${sidecar.secret}\n`);
  fs.writeFileSync(sidecar.configFile, yaml);
  await sidecar.start({ secretFile: sidecar.secretFile, config: sidecar.configFile });
  return sidecar;
}

/** The sidecar as one caller sees it: `connectResp`, `connectHttp` and `PROTOCOLS` then log in. */
export function asCaller({ respSocket, httpSocket }, credential, functionName) {
  return { respSocket, httpSocket, credential, functionName };
}

export async function asTenant(sidecar, tenant, claims) {
  return asCaller(sidecar, await sidecar.token(tenant, claims));
}
