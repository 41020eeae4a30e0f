import type { Conditions, VersionSet } from '../engine/types.js';

interface ConditionHeaders {
  'If-Match'?: string;
  'If-None-Match'?: string;
}

export function entityTagOf(version: bigint): string {
  return `"${version}"`;
}

/** A tag that no version could have matches nothing. Quotes are optional: shells eat them. */
function readVersions(header: string | undefined, weakTags: 'count' | 'skip') {
  if (header === undefined) return undefined;
  if (header === '*') return 'any';
  return header.split(',').flatMap((tag) => {
    const [, weakMark, , digits] = /^(W\/)?("?)(0|[1-9]\d{0,19})\2$/.exec(tag.trim()) ?? [];
    if (digits === undefined || (weakMark !== undefined && weakTags === 'skip')) return [];
    const version = BigInt(digits);
    return BigInt.asUintN(64, version) === version ? [version] : [];
  });
}

export function conditionsOf(headers: ConditionHeaders): Conditions {
  return {
    ifMatch: readVersions(headers['If-Match'], 'skip'),
    ifNoneMatch: readVersions(headers['If-None-Match'], 'count'),
  };
}

function includes(versions: VersionSet, version: bigint | undefined): boolean {
  return version !== undefined && (versions === 'any' || versions.includes(version));
}

/** The header whose condition fails, if any. A missing key has no version. */
export function failedCondition(
  { ifMatch, ifNoneMatch }: Conditions,
  version: bigint | undefined,
): keyof ConditionHeaders | undefined {
  if (ifMatch !== undefined && !includes(ifMatch, version)) return 'If-Match';
  if (ifNoneMatch !== undefined && includes(ifNoneMatch, version)) return 'If-None-Match';
  return undefined;
}
