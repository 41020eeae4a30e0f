// How check, export and import find a sidecar's data directory.
import type { Command } from 'commander';
import { addSettingOptions } from './setting-options.js';

export interface DataDirFlags {
  config?: string;
  dataDir?: string;
}

export function addDataDirOptions(command: Command): Command {
  addSettingOptions(command, ['dataDir']);
  return command.option(
    '--config <file>',
    "the sidecar's YAML file, to take the data directory from",
  );
}

/** The one that `serve` would take, given the same flags, variables and file. */
export async function dataDirOf({ config, dataDir }: DataDirFlags): Promise<string> {
  const { Configuration } = await import('../../config/configuration.js');
  const { NEARSTORE_CONFIG, NEARSTORE_DATA_DIR } = process.env;
  const variables = { NEARSTORE_CONFIG, NEARSTORE_DATA_DIR };
  return (await Configuration.load({ config, dataDir }, variables)).settings.dataDir;
}
