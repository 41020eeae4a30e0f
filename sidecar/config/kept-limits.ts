// A reload never lifts a limit by leaving it out, since the file may be only half written, and what
// a tenant stores meanwhile stays.
import { settingsOf, type Tenancy, type TenantSettings } from './tenant-settings.js';

const LIMITS = ['quota', 'maxKeys', 'maxConnections'] as const;

type Limit = (typeof LIMITS)[number];
type Limits = Pick<TenantSettings, Limit>;

/** The limits in force that the file does not give. */
export interface KeptLimits {
  tenants: Map<string, Limits>;
  defaultTenant: Limits;
}

export interface ReloadedTenancy {
  inForce: Tenancy;
  kept: KeptLimits;
  /** Each tenant's settings, without those that it only takes from `defaultTenant`. */
  own: ReadonlyMap<string, TenantSettings>;
}

function limitsWhere(
  from: TenantSettings,
  isKept: (limit: Limit, value: number) => boolean,
): Limits {
  const limits: Limits = {};
  for (const limit of LIMITS) {
    const value = from[limit];
    if (value !== undefined && isKept(limit, value)) limits[limit] = value;
  }
  return limits;
}

/** `none` is a key with no value, and so is not left out. */
function leftOut(written: TenantSettings, before: TenantSettings): Limits {
  return limitsWhere(before, (limit) => !(limit in written));
}

export function hasLimits(limits: Limits): boolean {
  return Object.keys(limits).length > 0;
}

export function firstTenancy(written: Tenancy): ReloadedTenancy {
  return {
    inForce: written,
    kept: { tenants: new Map(), defaultTenant: {} },
    own: written.tenants,
  };
}

export function reloadTenancy(written: Tenancy, before: ReloadedTenancy): ReloadedTenancy {
  const kept: KeptLimits = {
    tenants: new Map(),
    defaultTenant: leftOut(written.defaultTenant, before.inForce.defaultTenant),
  };
  const defaultTenant = { ...kept.defaultTenant, ...written.defaultTenant };
  const tenants = new Map<string, TenantSettings>();
  const own = new Map<string, TenantSettings>();

  for (const [name, settings] of written.tenants) {
    const limits = leftOut(settings, settingsOf(before.inForce, name));
    if (hasLimits(limits)) kept.tenants.set(name, limits);
    own.set(name, { ...limits, ...settings });
    tenants.set(name, { ...limits, ...settings });
  }
  // A tenant that leaves the list comes under the default, but gains no room by that.
  for (const [name, settings] of before.own) {
    if (written.tenants.has(name)) continue;
    const limits = limitsWhere(
      settings,
      (limit, value) => value < (defaultTenant[limit] ?? Infinity),
    );
    if (!hasLimits(limits)) continue;
    kept.tenants.set(name, limits);
    own.set(name, limits);
    tenants.set(name, { ...defaultTenant, ...limits });
  }
  return { inForce: { tenants, defaultTenant }, kept, own };
}
