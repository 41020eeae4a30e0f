import { DEFAULT_GC_POLICY, GC_POLICIES, type GcPolicyName } from '../engine/gc.js';
import type { Flag } from './values/flag.js';
import { readChoice } from './values/values.js';

export interface GcFlags {
  gcPolicy: GcPolicyName;
}

export const GC_FLAGS: { [Name in keyof GcFlags]: Flag<GcFlags[Name]> } = {
  gcPolicy: {
    placeholder: 'name',
    help: `when garbage is collected: ${GC_POLICIES.join(', ')}`,
    defaultText: DEFAULT_GC_POLICY,
    read: readChoice(GC_POLICIES),
  },
};
