import { Command, Option } from 'commander';
import { parseDurationMs } from '../config/values/units.js';
import { asArgument } from './options/arguments.js';
import { addDataDirOptions, dataDirOf, type DataDirFlags } from './options/data-dir.js';

const LEAVE_EPILOGUE = `
The keys of the node's replicas are first saved as an export. If the node held
every partition, they also stay as its shared scope. The other nodes, Kafka and
the node scope are not changed. If it is interrupted, run it again.`;

const STATUS_EPILOGUE = `
It asks the sidecar of that data directory, and any member gives the same answer.
It exits 1 if a partition is not served.`;

const DRAIN_EPILOGUE = `
The other nodes take over the node's partitions and replicas, and this command
waits until they have. The node goes on serving its own clients. It stays
drained, across restarts too, until this command is run with --cancel.`;

const RECOVER_EPILOGUE = `
Use it when "nearstore cluster status" says so: Kafka has lost records and a node
that may have them will not return, or replicas hold different histories. It
names what would be lost, and asks first. A replica that loses is exported.`;

function timeoutOption(): Option {
  return new Option('--timeout <duration>', 'how long to wait')
    .argParser(asArgument(parseDurationMs))
    .default(10 * 60_000, '10m');
}

function statusCommand(): Command {
  return addDataDirOptions(new Command('status'))
    .description("show each partition's owner and replicas, and why any is not served")
    .option('--tenant <name>', "only the partitions with this tenant's keys")
    .option('--json', 'print JSON')
    .addHelpText('after', STATUS_EPILOGUE)
    .action(async (flags: DataDirFlags & { json?: true; tenant?: string }) => {
      const { runStatus } = await import('../operations/cluster/run-status.js');
      await runStatus(await dataDirOf(flags), flags);
    });
}

function drainCommand(): Command {
  return addDataDirOptions(new Command('drain'))
    .description("hand a node's partitions over to the others")
    .argument('<node>', 'its --node-id')
    .option('--cancel', 'let it take partitions again')
    .addOption(timeoutOption())
    .addHelpText('after', DRAIN_EPILOGUE)
    .action(async (node: string, flags: DataDirFlags & { cancel?: true; timeout: number }) => {
      const { runCancelDrain, runDrain } = await import('../operations/cluster/run-drain.js');
      const dataDir = await dataDirOf(flags);
      await (flags.cancel ? runCancelDrain(dataDir, node) : runDrain(dataDir, node, flags.timeout));
    });
}

function recoverCommand(): Command {
  return addDataDirOptions(new Command('recover'))
    .description('accept the loss that keeps a partition from being served')
    .option('--keep <node>', "of forked replicas, this node's (default: the latest owner's)")
    .option('--yes', 'do not ask')
    .addOption(timeoutOption())
    .addHelpText('after', RECOVER_EPILOGUE)
    .action(async (flags: DataDirFlags & { keep?: string; yes?: true; timeout: number }) => {
      const { runRecover } = await import('../operations/cluster/run-recover.js');
      const { keep, yes = false, timeout: timeoutMs } = flags;
      await runRecover(await dataDirOf(flags), { keep, isConfirmed: yes, timeoutMs });
    });
}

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
    .description("show a cluster, or change a node's part in it")
    .addCommand(statusCommand())
    .addCommand(drainCommand())
    .addCommand(recoverCommand())
    .addCommand(leaveCommand());
}
