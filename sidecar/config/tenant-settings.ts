import { MAX_NAME_BYTES, type TenantLimits, type TenantTable } from '../engine/types.js';
import { parseCount } from './values/numbers.js';
import { parseBytes, parseBytesPerSecond, parseDurationUs } from './values/units.js';
import { readNumber } from './values/values.js';
import { NamedEntries, OrNone, type Shape } from './files/yaml-shape.js';

const MIN_WEIGHT = 0.01;
const MAX_WEIGHT = 10_000;

export interface Sla {
  /** In microseconds. */
  p99?: number;
  /** In bytes a second. */
  throughput?: number;
}

/** `none` in the file gives a key whose value is undefined. */
export interface TenantSettings {
  /** In bytes. */
  quota?: number;
  maxKeys?: number;
  maxConnections?: number;
  weight?: number;
  sla?: Sla;
  /** Its shared keys spread over the partitions by hash tag. */
  sharded?: boolean;
}

export interface Tenancy {
  /** A map, because a tenant may have any name, even `__proto__`. */
  tenants: ReadonlyMap<string, TenantSettings>;
  defaultTenant: TenantSettings;
}

/** The name of a tenant or a function. */
export function readName(text: string): string {
  if (text === '') throw new Error('the name is empty');
  if (Buffer.byteLength(text) > MAX_NAME_BYTES) {
    throw new Error(`a name is at most ${MAX_NAME_BYTES} bytes`);
  }
  // Either would make a second tenant that looks just like the first.
  if (text !== text.trim()) throw new Error('the name starts or ends with white space');
  if (/[\p{Cc}\u200b\ufeff]/u.test(text)) throw new Error('the name has an invisible character');
  return text;
}

function readCount(text: string): number {
  const count = parseCount(text);
  if (Number.isNaN(count)) {
    throw new Error(`"${text}" is not a whole number; write it like 500 or 100000`);
  }
  return count;
}

function readTarget(parse: (text: string) => number) {
  return (text: string): number => {
    const target = parse(text);
    if (target === 0) throw new Error(`"${text}" is no target; leave it out, or give one above 0`);
    return target;
  };
}

function readSwitch(text: string): boolean {
  if (text !== 'true' && text !== 'false') throw new Error(`"${text}" is neither true nor false`);
  return text === 'true';
}

const TENANT_SHAPE: Shape = {
  quota: new OrNone(parseBytes),
  maxKeys: new OrNone(readCount),
  maxConnections: new OrNone(readCount),
  weight: new OrNone(readNumber(MIN_WEIGHT, MAX_WEIGHT)),
  sla: new OrNone({
    p99: new OrNone(readTarget(parseDurationUs)),
    throughput: new OrNone(readTarget(parseBytesPerSecond)),
  }),
  sharded: readSwitch,
};

export const TENANCY_SHAPE: Shape = {
  tenants: new NamedEntries(readName, TENANT_SHAPE),
  defaultTenant: TENANT_SHAPE,
};

/** A tenant that is listed takes nothing from `defaultTenant`. */
export function settingsOf({ tenants, defaultTenant }: Tenancy, tenant: string): TenantSettings {
  return tenants.get(tenant) ?? defaultTenant;
}

function toLimits(settings: TenantSettings): TenantLimits {
  const { quota, maxKeys, maxConnections, weight, sla, sharded } = settings;
  const p99TargetNs = sla?.p99 && Math.round(sla.p99 * 1000);
  return { quotaBytes: quota, maxKeys, maxConnections, weight, p99TargetNs, isSharded: sharded };
}

export function toTenantTable({ tenants, defaultTenant }: Tenancy): TenantTable {
  const entries = [...tenants].map(([name, settings]) => [name, toLimits(settings)] as const);
  return { tenants: Object.fromEntries(entries), defaultTenant: toLimits(defaultTenant) };
}

export function hasTarget({ sla }: TenantSettings): boolean {
  return sla?.p99 !== undefined || sla?.throughput !== undefined;
}
