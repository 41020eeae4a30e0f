// What export and import have in common.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { SCOPES, type Scope } from '../engine/types.js';
import { addSettingOptions } from './setting-options.js';

export interface BackupFlags {
  config?: string;
  dataDir?: string;
  tenant?: string;
  scope?: Scope;
}

/** The last would otherwise win, and a backup would lack the others in silence. */
function onlyOnce(choices?: readonly string[]) {
  return (text: string, earlier: string | undefined): string => {
    if (earlier !== undefined)
      throw new InvalidArgumentError('Give it once, or not at all for all.');
    if (choices === undefined || choices.includes(text)) return text;
    throw new InvalidArgumentError(`Allowed choices are ${choices.join(', ')}.`);
  };
}

export function addBackupOptions(command: Command): Command {
  addSettingOptions(command, ['dataDir']);
  return command
    .option('--config <file>', "the sidecar's YAML file, to take the data directory from")
    .option('--tenant <name>', 'only this tenant (default: all)', onlyOnce())
    .addOption(
      new Option('--scope <scope>', 'only this scope (default: both)')
        .choices(SCOPES)
        .argParser(onlyOnce(SCOPES)),
    );
}

/** The one that `serve` would take, given the same flags, variables and file. */
export async function dataDirOf({ config, dataDir }: BackupFlags): Promise<string> {
  const { Configuration } = await import('../config/configuration.js');
  const { NEARSTORE_CONFIG, NEARSTORE_DATA_DIR } = process.env;
  const variables = { NEARSTORE_CONFIG, NEARSTORE_DATA_DIR };
  return (await Configuration.load({ config, dataDir }, variables)).settings.dataDir;
}
