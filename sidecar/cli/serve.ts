import { Command } from 'commander';
import type { FlagTexts } from '../config/overrides.js';
import { FLAG_NAMES, flagOf, FLAGS } from '../config/settings.js';

const EPILOGUE = `
Each flag is also a variable, such as NEARSTORE_POOL_SIZE, and a key of the YAML
file, such as poolSize. A flag beats its variable, which beats the file.

Examples:
  nearstore serve
  nearstore serve --data-dir /mnt/pmem/nearstore --media pmem --pool-size 100GiB
  nearstore serve --auth token --secret-file secret
  nearstore serve --config nearstore.yaml`;

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('run the sidecar, until SIGTERM or Ctrl-C')
    .option('--config <file>', 'YAML file of settings, reloaded when it changes');
  for (const name of FLAG_NAMES) {
    const { placeholder, help, defaultText } = FLAGS[name];
    // A default that commander filled in would look like a flag, and beat the file.
    const description = defaultText === undefined ? help : `${help} (default: ${defaultText})`;
    command.option(`${flagOf(name)} <${placeholder}>`, description);
  }
  return command.addHelpText('after', EPILOGUE).action(async (flags: FlagTexts) => {
    // Loaded here, so that the other commands do not pay for the servers.
    const { runSidecar } = await import('./serving/sidecar.js');
    await runSidecar(flags);
  });
}
