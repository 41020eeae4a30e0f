import { Command } from 'commander';

export function exportCommand(): Command {
  return new Command('export').action(() => {
    throw new Error('"export" is not built yet');
  });
}
