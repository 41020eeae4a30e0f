import { Command } from 'commander';
import { VERSION } from '../engine/version.js';
import { benchCommand } from './bench.js';
import { checkCommand } from './check.js';
import { controllerCommand } from './controller.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { replayCommand } from './replay.js';
import { serveCommand } from './serve.js';
import { simulateCommand } from './simulate.js';
import { statusCommand } from './status.js';
import { tokenCommand } from './token.js';
import { trainCommand } from './train.js';

// For tfjs-node, whose library reads only the main thread's environment: no lines that are not
// JSON in the log, and no pool of threads as large as the machine.
process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
process.env.TF_NUM_INTRAOP_THREADS ??= '1';
process.env.TF_NUM_INTEROP_THREADS ??= '1';

const program = new Command('nearstore')
  .description('A storage sidecar that gives serverless functions durable keys over Unix sockets')
  .version(VERSION)
  .addHelpText('after', '\nStart with "nearstore serve", which needs no settings.');
program.addCommand(serveCommand());
program.addCommand(controllerCommand());
program.addCommand(tokenCommand());
program.addCommand(statusCommand());
program.addCommand(checkCommand());
program.addCommand(exportCommand());
program.addCommand(importCommand());
program.addCommand(benchCommand());
program.addCommand(replayCommand());
program.addCommand(trainCommand());
program.addCommand(simulateCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(`nearstore: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
