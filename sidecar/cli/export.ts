import { Command } from 'commander';
import { addBackupOptions, type BackupFlags } from './options/backup-options.js';
import { dataDirOf } from './options/data-dir.js';

const EPILOGUE = `
The exit status is 0 only when the export is whole and has every key.

Examples:
  nearstore export --output all.export
  nearstore export --tenant shop | gzip > shop.export.gz
  nearstore export --data-dir old | nearstore import --data-dir new`;

export function exportCommand(): Command {
  return addBackupOptions(new Command('export'))
    .description("write a running sidecar's keys as a checksummed stream")
    .option('-o, --output <file>', 'replaced only by a whole export (default: standard output)')
    .addHelpText('after', EPILOGUE)
    .action(async (flags: BackupFlags & { output?: string }) => {
      const { runExport } = await import('../operations/backup/commands/run-export.js');
      const output = flags.output === '-' ? undefined : flags.output;
      await runExport({ ...flags, output, dataDir: await dataDirOf(flags) });
    });
}
