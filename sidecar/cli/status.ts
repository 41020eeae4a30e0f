import { Command } from 'commander';

export function statusCommand(): Command {
  return new Command('status').action(() => {
    throw new Error('"status" is not built yet');
  });
}
