import { SingleBar } from 'cli-progress';
import { interruptibly, type Supervision } from './supervision.js';

const STEPS = 1000;

/** Runs `work` until it ends or is interrupted, with a progress bar if stderr is a terminal. */
export async function withProgress<Result>(
  work: (supervision: Supervision) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return interruptibly((signal) => work({ signal }));

  const bar = new SingleBar({
    format: '[{bar}] {percentage}%  {stage}',
    barsize: 30,
    stream: process.stderr,
    clearOnComplete: true,
    // The default turns the terminal's wrapping off, and a killed process would leave it so.
    linewrap: true,
  });
  let shown = { stage: '', step: 0 };
  const onProgress = (stage: string, fraction: number): void => {
    const step = Math.floor(fraction * STEPS);
    if (stage === shown.stage && step === shown.step) return;
    shown = { stage, step };
    bar.update(step, { stage });
  };

  bar.start(STEPS, 0, { stage: 'Starting' });
  try {
    return await interruptibly((signal) => work({ signal, onProgress }));
  } finally {
    bar.stop();
  }
}
