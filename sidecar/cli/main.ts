import { Command } from 'commander';
import { VERSION } from '../engine/version.js';
import { benchCommand } from './bench.js';
import { checkCommand } from './check.js';
import { controllerCommand } from './controller.js';
import { replayCommand } from './replay.js';
import { serveCommand } from './serve.js';
import { simulateCommand } from './simulate.js';
import { tokenCommand } from './token.js';

const program = new Command('nearstore')
  .description('A storage sidecar that gives serverless functions durable keys over Unix sockets')
  .version(VERSION)
  .addHelpText('after', '\nStart with "nearstore serve", which needs no settings.');
program.addCommand(serveCommand());
program.addCommand(controllerCommand());
program.addCommand(tokenCommand());
program.addCommand(checkCommand());
program.addCommand(benchCommand());
program.addCommand(replayCommand());
program.addCommand(simulateCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(`nearstore: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
