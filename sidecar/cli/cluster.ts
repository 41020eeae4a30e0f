import { Command } from 'commander';
import { addDataDirOptions, dataDirOf, type DataDirFlags } from './options/data-dir.js';

const LEAVE_EPILOGUE = `
The keys of the node's replicas are first saved as an export. If the node held
every partition, they also stay as its shared scope. The other nodes, Kafka and
the node scope are not changed. If it is interrupted, run it again.`;

function leaveCommand(): Command {
  return addDataDirOptions(new Command('leave'))
    .description('make a stopped member of a cluster a lone node')
    .option('-o, --output <file>', 'a new file for that export (default: in the data directory)')
    .addHelpText('after', LEAVE_EPILOGUE)
    .action(async (flags: DataDirFlags & { output?: string }) => {
      const { runLeave } = await import('../operations/backup/commands/run-leave.js');
      await runLeave(await dataDirOf(flags), flags.output);
    });
}

export function clusterCommand(): Command {
  return new Command('cluster')
    .description("change a node's part in its cluster")
    .addCommand(leaveCommand());
}
