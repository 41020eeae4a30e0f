// What export and import have in common.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { SCOPES, type Scope } from '../../engine/types.js';
import { addDataDirOptions, type DataDirFlags } from './data-dir.js';

export interface BackupFlags extends DataDirFlags {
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
  return addDataDirOptions(command)
    .option('--tenant <name>', 'only this tenant (default: all)', onlyOnce())
    .addOption(
      new Option('--scope <scope>', 'only this scope (default: both)')
        .choices(SCOPES)
        .argParser(onlyOnce(SCOPES)),
    );
}
