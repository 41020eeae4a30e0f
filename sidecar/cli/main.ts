import { Command } from 'commander';

const program = new Command('nearstore').description(
  'A storage sidecar that gives serverless functions durable keys over Unix sockets',
);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`nearstore: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
