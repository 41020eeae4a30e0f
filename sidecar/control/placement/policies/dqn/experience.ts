import {
  estimateCapacity,
  nodeLatencyUs,
  readLatencyUs,
  sumOf,
  type NodeLoad,
} from '../../observation/load.js';
import type { Lesson } from '../policy.js';
import { featuresOf } from './features.js';

/** The mean read counts too: where latency does not rise with load, no move changes a node's. */
const WEIGHT_OF_READS = 0.15;
/** A move must gain this part of the latency to be worth its copying. */
const MOVE_COST = 0.001;
/** Brings a usual reward near 1. */
const REWARD_SCALE = 10;
const LARGEST_REWARD = 10;

export interface Experience {
  features: number[];
  reward: number;
  /** A row for each move that was offered next. */
  nextFeatures: number[][];
}

/**
 * Latency alone rewards a move to the second slowest node as much as one to the fastest, though
 * those replicas must soon move again. This part tells the two apart at once.
 */
function balanceGainOf({ offer: { nodes }, move }: Lesson): number {
  const strainAfter = (movedReads: number) => {
    const addedTo = (node: NodeLoad) =>
      (node === move.to ? movedReads : 0) - (node === move.from ? movedReads : 0);
    return sumOf(
      nodes,
      (node) => ((node.readsPerSecond + addedTo(node)) / estimateCapacity(node)) ** 2,
    );
  };
  return Math.log(strainAfter(0) / strainAfter(move.readsPerSecond));
}

/** Latency before less latency after, in logarithms, so that the speed of the disks drops out. */
function latencyGainOf({ offer: { nodes: before }, next: { nodes: after } }: Lesson): number {
  const ofNodes = Math.log(nodeLatencyUs(before)) - Math.log(nodeLatencyUs(after));
  const ofReads = Math.log(readLatencyUs(before)) - Math.log(readLatencyUs(after));
  return (1 - WEIGHT_OF_READS) * ofNodes + WEIGHT_OF_READS * ofReads;
}

function rewardOf(lesson: Lesson): number {
  const gain = latencyGainOf(lesson) + balanceGainOf(lesson) - MOVE_COST;
  return Math.max(-LARGEST_REWARD, Math.min(LARGEST_REWARD, REWARD_SCALE * gain));
}

export function experienceOf(lesson: Lesson): Experience {
  const [features = []] = featuresOf({ nodes: lesson.offer.nodes, moves: [lesson.move] });
  return { features, reward: rewardOf(lesson), nextFeatures: featuresOf(lesson.next) };
}
