import type { Command } from 'commander';
import { messageOf } from '../sidecar/lab/workload/target.js';

/** Runs a benchmark's command line, and ends a failure with its cause and no stack. */
export async function runBenchmark(program: Command): Promise<void> {
  try {
    await program.parseAsync();
  } catch (error) {
    console.error(`bench: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
