// What is wrong with a sidecar as a whole.
import { formatBytes } from '../../config/values/units.js';
import type { Notice } from '../view-model/view.js';
import { NEARLY_FULL_PART, poolFill } from './causes.js';
import { isCollectorBehind, type Growth } from './recent-counts.js';
import type { SidecarStats } from '../stats/stats.js';
import {
  count,
  describeBrokenLink,
  namePartitions,
  partOf,
  percent,
  plural,
  printable,
} from '../view-model/wording.js';

/** Of the pool. Less room than this is as good as none. */
const NEGLIGIBLE_PART = 0.02;
/** `cluster status` lists them all. */
const MAX_BROKEN_LINKS = 5;

export function warning(code: string, text: string): Notice {
  return { level: 'warning', code, text: printable(text) };
}

export function critical(code: string, text: string): Notice {
  return { level: 'critical', code, text: printable(text) };
}

function* ofStore({ store }: SidecarStats, growth?: Growth): Generator<Notice> {
  if (store.failure !== null) {
    yield critical('medium-failed', `Writes are refused until a restart: ${store.failure}`);
  }
  const { damagedReads } = store;
  if (damagedReads > 0) {
    const reads = plural(damagedReads, 'read');
    yield critical(
      'damage',
      `${reads} met a damaged record. Stop the sidecar and run “nearstore check”.`,
    );
  }
  const part = poolFill(store);
  if (part >= NEARLY_FULL_PART) {
    const poolFreeBytes = Math.max(0, store.capacityBytes - store.usedBytes);
    const canSpill = store.freeBytes - poolFreeBytes > NEGLIGIBLE_PART * store.capacityBytes;
    const outcome = canSpill ? 'wait for values to move to a tier' : 'are refused';
    let text = `The pool is ${percent(part)} full. Writes that do not fit ${outcome}.`;
    if (store.reserveBytes > 0) {
      const left = formatBytes(Math.min(poolFreeBytes, store.reserveBytes));
      text += ` Tenants that hold at most ${formatBytes(store.smallHoldingBytes)} have a reserve, with ${left} left.`;
    }
    yield (part >= 1 - NEGLIGIBLE_PART && !canSpill ? critical : warning)('pool-full', text);
  }
  if (isCollectorBehind(growth)) {
    const forced = `${plural(growth.forcedSlices, 'forced slice')} in ${count(growth.seconds)} s`;
    yield warning('gc', `Garbage collection is not keeping up with writes: ${forced}.`);
  }
}

function* ofTiers({ tiers }: SidecarStats): Generator<Notice> {
  for (const [index, tier] of tiers.entries()) {
    if (index === 0) continue;
    const { failure, damagedValues = 0, usedBytes, capacityBytes } = tier;
    if (failure !== null) {
      yield critical('tier-failed', `Tier ${index} takes no values until a restart: ${failure}`);
    }
    if (damagedValues > 0) {
      yield critical('damage', `Tier ${index} has ${plural(damagedValues, 'damaged value')}.`);
    }
    // A middle tier is meant to run nearly full.
    const part = partOf(usedBytes, capacityBytes);
    if (index === tiers.length - 1 && part >= NEARLY_FULL_PART) {
      yield warning('tier-full', `The last tier is ${percent(part)} full.`);
    }
  }
}

function* ofControl({ control }: SidecarStats): Generator<Notice> {
  if (control.isOverloaded) {
    yield warning('overload', 'The node is overloaded: its SLAs cannot all be met.');
  }
  if (control.source === 'local') {
    const why = control.bus?.isConnected === false ? ', since its bus is out of reach' : '';
    yield warning(
      'controller-silent',
      `The controller is silent${why}. The sidecar's own heuristic stands in.`,
    );
  }
}

function* ofCluster({ shared, sharedScopeRefusal }: SidecarStats): Generator<Notice> {
  if (sharedScopeRefusal !== undefined) {
    yield critical('no-cluster', `The shared scope is refused: ${sharedScopeRefusal}.`);
    return;
  }
  if (shared === undefined) return;
  if (!shared.isConnected) {
    // Otherwise it has yet to join, and the notice below says why.
    if (!shared.isKafkaInReach || shared.waitsFor === null) {
      yield critical(
        'kafka',
        'This node is not in touch with Kafka. Shared writes and strong reads are refused.',
      );
    }
  } else if (shared.unserved.length > 0) {
    for (const { partitions, cause, nextStep } of shared.unserved) {
      yield critical(
        'unserved',
        `Not served: ${namePartitions(partitions)}, since ${cause}. ${nextStep}.`,
      );
    }
  } else if (!shared.isSettled && shared.waitsFor === null) {
    yield warning('unsettled', 'Replicas of the shared scope are being built or moved.');
  }
  for (const link of shared.isConnected ? shared.brokenLinks.slice(0, MAX_BROKEN_LINKS) : []) {
    yield critical('peer-unreachable', describeBrokenLink(link));
  }
  if (shared.waitsFor !== null) {
    yield critical('not-joined', `The shared scope is not served here yet: ${shared.waitsFor}.`);
  }
  if (shared.strandedKeys > 0) {
    const keys = plural(shared.strandedKeys, 'shared key');
    yield warning(
      'stranded-keys',
      `The cluster has no room for ${keys} from this node's time alone.`,
    );
  }
}

export function sidecarNotices(stats: SidecarStats, growth?: Growth): Notice[] {
  const all = [
    ...ofStore(stats, growth),
    ...ofTiers(stats),
    ...ofControl(stats),
    ...ofCluster(stats),
  ];
  return all.sort((a, b) => Number(b.level === 'critical') - Number(a.level === 'critical'));
}
