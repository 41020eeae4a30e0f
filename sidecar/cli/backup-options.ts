// What export and import have in common.
import { Option, type Command } from 'commander';
import { SCOPES, type Scope } from '../engine/types.js';
import { addSettingOptions } from './setting-options.js';

export interface BackupFlags {
  config?: string;
  dataDir?: string;
  tenant?: string;
  scope?: Scope;
}

export function addBackupOptions(command: Command): Command {
  addSettingOptions(command, ['dataDir']);
  return command
    .option('--config <file>', "the sidecar's YAML file, to take the data directory from")
    .option('--tenant <name>', 'only this tenant (default: all)')
    .addOption(new Option('--scope <scope>', 'only this scope (default: both)').choices(SCOPES));
}

/** The one that `serve` would take, given the same flags, variables and file. */
export async function dataDirOf({ config, dataDir }: BackupFlags): Promise<string> {
  const { Configuration } = await import('../config/configuration.js');
  const { NEARSTORE_CONFIG, NEARSTORE_DATA_DIR } = process.env;
  const variables = { NEARSTORE_CONFIG, NEARSTORE_DATA_DIR };
  return (await Configuration.load({ config, dataDir }, variables)).settings.dataDir;
}
