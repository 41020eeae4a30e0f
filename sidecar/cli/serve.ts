import v8 from 'node:v8';
import { Command } from 'commander';
import type { FlagTexts } from '../config/overrides.js';
import { PLACEMENT_FLAGS } from '../config/placement-settings.js';
import { FLAG_NAMES } from '../config/settings.js';
import { nativeFile } from '../system/files/package-file.js';
import { addSettingOptions, SETTINGS_EPILOGUE } from './options/setting-options.js';

const EXAMPLES = `
Examples:
  nearstore serve
  nearstore serve --data-dir /mnt/pmem/nearstore --media pmem --pool-size 100GiB
  nearstore serve --auth token --secret-file secret
  nearstore serve --config nearstore.yaml`;

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('run the sidecar, until SIGTERM or Ctrl-C')
    .option('--config <file>', 'YAML file of settings, reloaded when it changes');
  addSettingOptions(
    command,
    FLAG_NAMES.filter((name) => !(name in PLACEMENT_FLAGS)),
  );
  return command
    .addHelpText('after', SETTINGS_EPILOGUE + EXAMPLES)
    .action(async (flags: FlagTexts) => {
      // A first use builds it now, while a signal still ends the process at once.
      nativeFile('nearstore.node');
      // Loaded here, so that the other commands do not pay for the servers.
      const { runSidecar } = await import('./serving/sidecar.js');
      // V8 would let garbage grow to three times what is live, on a machine with much memory.
      v8.setFlagsFromString('--heap-growing-percent=100');
      await runSidecar(flags);
    });
}
