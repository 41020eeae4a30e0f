import {
  hasArrived,
  copyKeys,
  dropOriginals,
  findCurrent,
  type Copy,
  type OwnKey,
} from '../../../cluster/bulk/copies.js';
import type { KeySpace } from '../../../bulk/key-space.js';
import type { LoadRule, Section } from '../../../engine/bulk-types.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';

export interface ClusterMove {
  engine: SidecarEngine;
  from: Section;
  to: KeySpace;
  rule: LoadRule;
  signal: AbortSignal;
}

export interface Moved {
  copies: Copy[];
  /** Written or deleted since they were read. The cluster has no copy of them from this move. */
  changed: OwnKey[];
}

/** Moves some of one tenant's keys from the node scope into a cluster. */
export async function moveIntoCluster(move: ClusterMove, originals: OwnKey[]): Promise<Moved> {
  const { engine, from, to, rule, signal } = move;
  const copies = await copyKeys(to, await findCurrent(engine, from, originals), rule, signal);
  const arrived = copies.filter(hasArrived);
  const dropped = await dropOriginals(
    engine,
    from,
    arrived.map(({ original }) => original),
  );
  // A copy must not outlive an original that was deleted or has changed.
  const stale = arrived.filter(
    ({ original, outcome }) => !dropped.has(original) && outcome !== 'unchanged',
  );
  await copyKeys(
    to,
    stale.map(({ original }) => original),
    'drop',
    signal,
  );

  const settled = copies.filter((copy) => !hasArrived(copy) || dropped.has(copy.original));
  const isSettled = new Set(settled.map(({ original }) => original));
  return { copies: settled, changed: originals.filter((original) => !isSettled.has(original)) };
}
