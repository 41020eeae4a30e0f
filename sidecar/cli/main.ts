import { Command } from 'commander';
import { benchCommand } from './bench.js';
import { replayCommand } from './replay.js';

const program = new Command('nearstore').description(
  'A storage sidecar that gives serverless functions durable keys over Unix sockets',
);
program.addCommand(benchCommand());
program.addCommand(replayCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(`nearstore: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
