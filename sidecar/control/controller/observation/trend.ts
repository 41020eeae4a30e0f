// What a node's last steps say about the workload that it has now.
import { LANES, type Lane } from '../../../engine/lanes/lanes.js';
import { meanSizeBytes, type History, type Observation } from './observation.js';

const MAX_SIZE_FACTOR = 1.25;
const MAX_WRITE_RATIO_GAP = 0.15;

export function isSameWorkload(a: Observation, b: Observation): boolean {
  return LANES.every((lane) => {
    const sizeFactor = (1 + meanSizeBytes(a.lanes[lane])) / (1 + meanSizeBytes(b.lanes[lane]));
    const writeRatioGap = Math.abs(a.lanes[lane].writeRatio - b.lanes[lane].writeRatio);
    return (
      Math.abs(Math.log(sizeFactor)) < Math.log(MAX_SIZE_FACTOR) &&
      writeRatioGap < MAX_WRITE_RATIO_GAP
    );
  });
}

/** The steps before the latest, back to the last change of workload. Newest first. */
export function comparableSteps([now, ...earlier]: History): Observation[] {
  const change = earlier.findIndex((step) => !isSameWorkload(now, step));
  return change === -1 ? earlier : earlier.slice(0, change);
}

/** The latest of those steps in which the lane had another size. */
function lastWithOtherSize(history: History, lane: Lane): Observation | undefined {
  const { threads } = history[0].lanes[lane];
  return comparableSteps(history).find((step) => step.lanes[lane].threads !== threads);
}

/** The logarithm of how a measure has grown. It stays finite where either value is zero. */
export function logGrowth(before: number, after: number): number {
  return Math.log((after + 1e-3) / (before + 1e-3));
}

/** How batch throughput followed the pool's last change: 1 in proportion, below 0 against it. */
export function batchElasticity(history: History): number | undefined {
  const before = lastWithOtherSize(history, 'batch')?.lanes.batch;
  const now = history[0].lanes.batch;
  if (before === undefined) return undefined;
  return (
    logGrowth(before.bytesPerSecond, now.bytesPerSecond) / logGrowth(before.threads, now.threads)
  );
}
