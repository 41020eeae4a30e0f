import { Command } from 'commander';
import { VERSION } from '../engine/version.js';

const COMMANDS = new Map<string, () => Promise<Command>>([
  ['serve', async () => (await import('./serve.js')).serveCommand()],
  ['controller', async () => (await import('./controller.js')).controllerCommand()],
  ['token', async () => (await import('./token.js')).tokenCommand()],
  ['status', async () => (await import('./status.js')).statusCommand()],
  ['check', async () => (await import('./check.js')).checkCommand()],
  ['export', async () => (await import('./export.js')).exportCommand()],
  ['import', async () => (await import('./import.js')).importCommand()],
  ['cluster', async () => (await import('./cluster.js')).clusterCommand()],
  ['bench', async () => (await import('./bench.js')).benchCommand()],
  ['replay', async () => (await import('./replay.js')).replayCommand()],
  ['train', async () => (await import('./train.js')).trainCommand()],
  ['simulate', async () => (await import('./simulate.js')).simulateCommand()],
]);

/** A command pays for its own modules alone. Help, and the hint after a typo, need them all. */
function loadCommands(firstArgument = ''): Promise<Command[]> {
  if (['--version', '-V'].includes(firstArgument)) return Promise.resolve([]);
  const named = COMMANDS.get(firstArgument);
  return Promise.all((named ? [named] : [...COMMANDS.values()]).map((load) => load()));
}

// For tfjs-node, whose library reads only the main thread's environment: no lines that are not
// JSON in the log, and no pool of threads as large as the machine.
process.env.TF_CPP_MIN_LOG_LEVEL ??= '2';
process.env.TF_NUM_INTRAOP_THREADS ??= '1';
process.env.TF_NUM_INTEROP_THREADS ??= '1';

const program = new Command('nearstore')
  .description('A storage sidecar that gives serverless functions durable keys over Unix sockets')
  .version(VERSION)
  .addHelpText('after', '\nStart with "nearstore serve", which needs no settings.');

try {
  for (const command of await loadCommands(process.argv[2])) program.addCommand(command);
  await program.parseAsync();
} catch (error) {
  console.error(`nearstore: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
