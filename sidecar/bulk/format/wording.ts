import { formatBytes } from '../../config/values/units.js';
import type { Loss, Section } from '../../engine/bulk-types.js';
import { formatCount } from '../../system/terminal/table.js';
import type { Amount } from './entries.js';

/** Of each kind of trouble. The rest are only counted. */
export const MAX_NAMED_KEYS = 20;

const escapeByte = (character: string): string =>
  `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;

/** As redis-cli takes it. Tenants choose names, which must not steer the operator's terminal. */
export function quote(name: Buffer | string): string {
  const bytes = Buffer.from(name).toString('latin1');
  return `"${bytes.replace(/["\\]/g, '\\$&').replace(/[^ -~]/g, escapeByte)}"`;
}

/** For words that come out of a file. */
export function withoutControls(text: string): string {
  return text.replace(/\p{Cc}/gu, escapeByte);
}

export function nameKey({ tenant, scope }: Section, key: Buffer | undefined): string {
  const name = key === undefined ? 'a key of unknown name' : `key ${quote(key)}`;
  return `${name} of tenant ${quote(tenant)} in the ${scope} scope`;
}

export function describeLoss(section: Section, { key, cause }: Loss): string {
  return `${nameKey(section, key)} could not be exported: ${withoutControls(cause)}`;
}

export function countKeys(count: number): string {
  return `${formatCount(count)} ${count === 1 ? 'key' : 'keys'}`;
}

export function describeAmount({ keys, valueBytes }: Amount): string {
  return `${countKeys(keys)} with ${formatBytes(valueBytes)} of values`;
}
