import fs from 'node:fs';
import path from 'node:path';
import { MiB } from '../harness/bytes.js';

function allocatedBytes(directory) {
  const names = fs.readdirSync(directory, { recursive: true });
  const blocksOf = (name) =>
    fs.statSync(path.join(directory, name), { throwIfNoEntry: false })?.blocks ?? 0;
  return 512 * names.reduce((total, name) => total + blocksOf(name), 0);
}

/** What must stay flat. */
export async function usageOf(sidecar, root) {
  const { tiers } = await sidecar.stats();
  const status = fs.readFileSync(`/proc/${sidecar.pid}/status`, 'utf8');
  return {
    'memory, MiB': Number(/RssAnon:\s+(\d+)/.exec(status)[1]) / 1024,
    descriptors: fs.readdirSync(`/proc/${sidecar.pid}/fd`).length,
    'used space, MiB': tiers.reduce((total, { usedBytes }) => total + usedBytes, 0) / MiB,
    'files, MiB': allocatedBytes(root) / MiB,
  };
}

function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];
}

/** For each measure, the median of each third of the run. */
export function byThirds(samples) {
  const third = (index) =>
    samples.slice((index * samples.length) / 3, ((index + 1) * samples.length) / 3);
  const mediansOf = (measure) =>
    [0, 1, 2].map((index) => median(third(index).map((sample) => sample[measure])));
  return Object.keys(samples[0]).map((measure) => [measure, mediansOf(measure)]);
}
