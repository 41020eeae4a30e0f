import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { signToken } from '../sidecar/serving/identity/credentials/token.js';
import type { Medium } from './contenders.js';

const SECRET = randomBytes(32).toString('hex');
const TOKEN_LIFETIME_MS = 24 * 3600 * 1000;
/** A sync of a disk takes longer than the first. */
const SLA_P99: Record<Medium, string> = { tmpfs: '250us', disk: '10ms' };

/** Every other tenant has a weight of 1. */
export const HEAVY_TENANT = { name: 'heavy', weight: 3 };

/** Writes the secret of `tokenFor`, and gives the flags with which a sidecar takes its tokens. */
export function secretFlags(directory: string): string[] {
  const secretFile = path.join(directory, 'secret');
  fs.writeFileSync(secretFile, SECRET, { mode: 0o600 });
  return ['--auth', 'token', '--secret-file', secretFile];
}

/** Writes the tenants' settings, and gives the flags that name them. */
export function tenantFlags(directory: string, medium: Medium, hasSla: boolean): string[] {
  const configFile = path.join(directory, 'nearstore.yaml');
  const tenants = {
    // The embedded controller runs only once a tenant has an SLA.
    default: hasSla ? { sla: { p99: SLA_P99[medium] } } : {},
    [HEAVY_TENANT.name]: { weight: HEAVY_TENANT.weight },
  };
  fs.writeFileSync(configFile, JSON.stringify({ tenants }));
  return ['--config', configFile];
}

export function tokenFor(tenant: string, functionName?: string): Promise<string> {
  const expiresAtMs = Date.now() + TOKEN_LIFETIME_MS;
  return signToken({ tenant, function: functionName, expiresAtMs }, Buffer.from(SECRET));
}
