import { Command, Option } from 'commander';
import { addBackupOptions, type BackupFlags } from './options/backup-options.js';
import { dataDirOf } from './options/data-dir.js';

interface ImportFlags extends BackupFlags {
  existing?: 'keep' | 'replace';
  verify?: boolean;
  moveNodeKeys?: boolean;
}

const EPILOGUE = `
A named file is verified before any key is stored. Standard input is stored as
it is verified. An import can be run again, and deletes no key, except that
--move-node-keys removes each original once the shared scope has it.

Examples:
  nearstore import all.export
  gzip -dc shop.export.gz | nearstore import --existing replace
  nearstore import --verify all.export
  nearstore import --move-node-keys --tenant shop`;

async function run(file: string | undefined, flags: ImportFlags): Promise<void> {
  if (flags.moveNodeKeys) {
    if (file !== undefined)
      throw new Error('--move-node-keys reads the sidecar, and takes no file');
    const { runMove } = await import('../operations/backup/commands/run-move.js');
    return runMove({ ...flags, existing: flags.existing, dataDir: await dataDirOf(flags) });
  }
  const { inputFile, standardInput } = await import('../operations/backup/commands/origin.js');
  const origin = file === undefined || file === '-' ? standardInput() : await inputFile(file);
  try {
    if (flags.verify) {
      const { runVerify } = await import('../operations/backup/commands/run-verify.js');
      await runVerify(origin);
    } else {
      const { runImport } = await import('../operations/backup/commands/run-import.js');
      const { existing } = flags;
      await runImport(origin, { ...flags, existing, dataDir: await dataDirOf(flags) });
    }
  } finally {
    await origin.close();
  }
}

export function importCommand(): Command {
  const existing = new Option(
    '--existing <choice>',
    'for a key that exists with another value or deadline (default: keep it, and exit 1)',
  );
  const verify = new Option('--verify', 'only verify and list the export; needs no sidecar');
  const move = new Option(
    '--move-node-keys',
    "read no export, but move this sidecar's node keys into the shared scope",
  );
  return addBackupOptions(new Command('import'))
    .description('store the keys of an export in a running sidecar')
    .argument('[file]', 'the export (default: standard input)')
    .addOption(existing.choices(['keep', 'replace']))
    .addOption(verify.conflicts(['existing', 'tenant', 'scope']))
    .addOption(move.conflicts(['verify', 'scope']))
    .addHelpText('after', EPILOGUE)
    .action(run);
}
