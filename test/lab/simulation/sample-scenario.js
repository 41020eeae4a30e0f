import fs from 'node:fs';
import path from 'node:path';
import { scratchDir } from '../../harness/scratch.js';

/** No pair of pool sizes meets its second phase. */
export const SAMPLE = `device: optane-6
steps: 60
phaseSteps: 30
phases:
  - interactive: { clients: 200, rate: 150000, size: 40B, writeRatio: 0.2 }
    batch: { clients: 200, size: 800KB, writeRatio: 0.5 }
    sla: { p99: 250us, throughput: 10GB/s }
  - interactive: { clients: 50, size: 1KiB }
    batch: { clients: 20, rate: 100, size: 4KiB }
    sla: { p99: 2us }
    weights: { interactive: 3 }
`;

export function scenarioFile(t, text = SAMPLE, name = 'scenario.yaml') {
  const file = path.join(scratchDir(t), name);
  fs.writeFileSync(file, text);
  return file;
}
