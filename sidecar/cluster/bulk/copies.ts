// Takes a node's own keys into a cluster. No transaction spans the two, so an original is removed
// only once Kafka has its copy, and only if it is still what was copied.
import { decodeEntries, encodeEntries, PART_BYTES, type Entry } from '../../bulk/format/entries.js';
import type { KeySpace, LargeKey, Page } from '../../bulk/key-space.js';
import { OUTCOMES, type LoadRule, type Outcome, type Section } from '../../engine/bulk-types.js';
import { chunksOf, closeAll, fromNative } from '../../engine/pieces.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { hasCode } from '../../engine/store-error.js';
import { messageOf } from '../../system/error-message.js';
import { withRetries } from '../tenants/retry.js';

export type OwnKey = Entry | LargeKey;

export interface Copy {
  original: OwnKey;
  outcome: Outcome;
  /** Why it was refused. */
  cause: string;
  isTooLarge?: boolean;
}

export function keysOfPage({ entries, large }: Page): OwnKey[] {
  return [...decodeEntries(entries), ...(large === undefined ? [] : [large])];
}

export function nameOf(original: OwnKey): Buffer {
  return 'head' in original ? original.head.key : original.key;
}

export function hasArrived({ outcome }: Copy): boolean {
  return outcome === 'added' || outcome === 'replaced' || outcome === 'unchanged';
}

function split(originals: OwnKey[]): [Entry[], LargeKey[]] {
  return [originals.filter((each) => 'key' in each), originals.filter((each) => 'head' in each)];
}

export async function copyKeys(
  target: Pick<KeySpace, 'load' | 'loadLarge'>,
  originals: OwnKey[],
  rule: LoadRule,
  signal: AbortSignal,
): Promise<Copy[]> {
  if (originals.length === 0) return [];
  const [small, large] = split(originals);
  const { outcomes, refusal: cause } = await target.load(encodeEntries(small), rule);
  const copies = small.map((original, index): Copy => {
    return { original, outcome: OUTCOMES[outcomes[index] ?? -1] ?? 'refused', cause };
  });
  for (const original of large) {
    const load = () => target.loadLarge(original.head, chunksOf(original.value, PART_BYTES), rule);
    try {
      copies.push({ original, outcome: await withRetries(signal, load), cause: '' });
    } catch (error) {
      const isTooLarge = hasCode(error, 'VALUE_TOO_LARGE');
      if (!isTooLarge && !hasCode(error, 'OOM') && !hasCode(error, 'IOERR')) throw error;
      copies.push({ original, outcome: 'refused', cause: messageOf(error), isTooLarge });
    }
  }
  return copies;
}

async function loadOwn(engine: SidecarEngine, section: Section, small: Entry[], rule: LoadRule) {
  const { outcomes } = await engine.bulk.loadKeys(section, encodeEntries(small), rule);
  return small.filter((_, index) => OUTCOMES[outcomes[index] ?? -1] === 'unchanged');
}

/** Those that have not changed since their snapshot. */
export async function findCurrent(
  engine: SidecarEngine,
  section: Section,
  originals: OwnKey[],
): Promise<OwnKey[]> {
  const [small, large] = split(originals);
  const current: OwnKey[] = await loadOwn(engine, section, small, 'compare');
  for (const original of large) {
    const found = await engine.bulk.peekKey(section, original.head.key);
    if (found !== undefined) closeAll([fromNative(engine.bulk, found.value)]);
    if (found?.version === original.version) current.push(original);
  }
  return current;
}

/** Deletes those that have not changed, and resolves with them. */
export async function dropOriginals(
  engine: SidecarEngine,
  section: Section,
  originals: OwnKey[],
): Promise<Set<OwnKey>> {
  const [small, large] = split(originals);
  const dropped = new Set<OwnKey>(await loadOwn(engine, section, small, 'drop'));
  const own = { ...section, lane: 'batch', isOwn: true } as const;
  for (const original of large) {
    try {
      await engine.bulk.remove(
        { ...own, key: original.head.key },
        { ifMatch: [original.version ?? 0n] },
      );
      dropped.add(original);
    } catch (error) {
      if (!hasCode(error, 'CONDITION_FAILED')) throw error;
    }
  }
  return dropped;
}
