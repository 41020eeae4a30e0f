// A move as the network sees it. No feature has a unit or names a node, so one model serves
// clusters of any size and speed.
import {
  estimateCapacity,
  nodeLatencyUs,
  readLatencyUs,
  sumOf,
  totalReadsPerSecond,
  type NodeLoad,
} from '../../observation/load.js';
import type { Offer } from '../../observation/offer.js';

export const FEATURE_COUNT = 22;
/** Keeps a cluster that is unlike any in training near what the network knows. */
const LARGEST_FEATURE = 4;

/** By Little's law, how many reads are under way. Logarithmic, as queues differ by orders. */
function queueOf(readsPerSecond: number, latencyUs: number): number {
  return Math.log1p((readsPerSecond * latencyUs) / 1e6);
}

/** A row for each of the offer's moves. */
export function featuresOf({ nodes, moves }: Offer): number[][] {
  const meanReads = totalReadsPerSecond(nodes) / nodes.length;
  const meanLatencyUs = readLatencyUs(nodes);
  const meanCapacity = sumOf(nodes, estimateCapacity) / nodes.length;
  const slowness = (latencyUs: number) => Math.log(latencyUs / meanLatencyUs);
  const describe = (node: NodeLoad, addedReads: number) => [
    slowness(node.latencyUs),
    node.readsPerSecond / meanReads - 1,
    queueOf(node.readsPerSecond, node.latencyUs),
    Math.log(estimateCapacity(node) / meanCapacity),
    (node.readsPerSecond + addedReads) / estimateCapacity(node),
    queueOf(Math.abs(addedReads), node.latencyUs),
  ];
  const cluster = [
    3 / nodes.length,
    slowness(nodeLatencyUs(nodes)),
    queueOf(meanReads, meanLatencyUs),
    meanReads / meanCapacity,
  ];

  return moves.map(({ from, to, readsPerSecond }) => {
    const others = nodes.filter((node) => node !== from && node !== to);
    const othersUs = others.length === 0 ? [meanLatencyUs] : others.map((node) => node.latencyUs);
    const size = readsPerSecond / meanReads;
    return [
      ...cluster,
      ...describe(from, -readsPerSecond),
      ...describe(to, readsPerSecond),
      slowness(Math.max(...othersUs)),
      slowness(Math.min(...othersUs)),
      Math.sqrt(size),
      readsPerSecond / from.readsPerSecond,
      Math.log(from.latencyUs / to.latencyUs),
      // The gain if no node's latency were to change.
      Math.asinh((size * (from.latencyUs - to.latencyUs)) / meanLatencyUs),
    ].map((feature) => Math.max(-LARGEST_FEATURE, Math.min(LARGEST_FEATURE, feature)));
  });
}
