/** The names that native/policy/gc/catalog.cc knows. */
export const GC_POLICIES = [
  'paced',
  'q-table',
  'q-table-aggressive',
  'q-cache',
  'blocking',
  'lazy',
  'idle-timer',
  'watermark',
] as const;

export type GcPolicyName = (typeof GC_POLICIES)[number];

export const DEFAULT_GC_POLICY: GcPolicyName = 'paced';

export function checkGcPolicy(name: GcPolicyName = DEFAULT_GC_POLICY): GcPolicyName {
  if (GC_POLICIES.includes(name)) return name;
  throw new RangeError(`the GC policy "${name}" is not one of ${GC_POLICIES.join(', ')}`);
}
