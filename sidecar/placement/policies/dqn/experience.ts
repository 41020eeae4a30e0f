import { nodeLatencyUs, readLatencyUs } from '../../load.js';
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

/** Latency before less latency after, in logarithms, so that the speed of the disks drops out. */
function rewardOf({ offer: { nodes: before }, next: { nodes: after } }: Lesson): number {
  const ofNodes = Math.log(nodeLatencyUs(before)) - Math.log(nodeLatencyUs(after));
  const ofReads = Math.log(readLatencyUs(before)) - Math.log(readLatencyUs(after));
  const gain = (1 - WEIGHT_OF_READS) * ofNodes + WEIGHT_OF_READS * ofReads - MOVE_COST;
  return Math.max(-LARGEST_REWARD, Math.min(LARGEST_REWARD, REWARD_SCALE * gain));
}

export function experienceOf(lesson: Lesson): Experience {
  const [features = []] = featuresOf({ nodes: lesson.offer.nodes, moves: [lesson.move] });
  return { features, reward: rewardOf(lesson), nextFeatures: featuresOf(lesson.next) };
}
