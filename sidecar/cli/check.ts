import { once } from 'node:events';
import path from 'node:path';
import { Command } from 'commander';
import { formatBytes } from '../config/values/units.js';
import { checkStore, salvageStore, type SalvagedTiers } from '../engine/offline.js';
import type { CheckReport } from '../engine/types.js';
import { nativeFile } from '../system/files/package-file.js';
import { withProgress } from '../system/terminal/progress.js';
import { formatCount, formatTable } from '../system/terminal/table.js';
import { addDataDirOptions, dataDirOf, type DataDirFlags } from './options/data-dir.js';

interface CheckFlags extends DataDirFlags {
  json?: boolean;
  salvage?: boolean;
  lostTier?: string[];
  findTier?: string[];
}

function formatReport(dataDir: string, report: CheckReport): string {
  const rows = [
    ['Store', dataDir],
    ['Format', `version ${report.formatVersion}`],
    ['Keys', formatCount(report.keys)],
    ['Used', `${formatBytes(report.usedBytes)} of ${formatBytes(report.poolSizeBytes)}`],
    ...(report.salvaged ?? []).map((action) => ['Salvage', action]),
    ...report.problems.map((problem) => ['Problem', problem]),
    ['Verdict', report.sound ? 'sound' : 'damaged'],
  ];
  return formatTable(rows, [0, 1]);
}

/** Resolves with undefined if it is interrupted. */
function checkWithProgress(dataDir: string): Promise<CheckReport | undefined> {
  return withProgress(({ signal, onProgress }) => {
    const checked = checkStore(dataDir, (fraction) => onProgress?.('Checking records', fraction));
    if (signal === undefined) return checked;
    return Promise.race([checked, once(signal, 'abort').then(() => undefined)]);
  });
}

/** It is not interrupted, or what it had given up so far would go unreported. */
function salvageWithProgress(dataDir: string, tiers: SalvagedTiers): Promise<CheckReport> {
  return withProgress(({ onProgress }) =>
    salvageStore(dataDir, tiers, (fraction) => onProgress?.('Salvaging', fraction)),
  );
}

async function run(flags: CheckFlags): Promise<void> {
  const dataDir = path.resolve(await dataDirOf(flags));
  if (flags.lostTier && !flags.salvage) throw new Error('--lost-tier needs --salvage');
  if (flags.findTier && !flags.salvage) throw new Error('--find-tier needs --salvage');
  const resolveAll = (directories: string[] = []) => directories.map((each) => path.resolve(each));
  const tiers = { lostTiers: resolveAll(flags.lostTier), foundTiers: resolveAll(flags.findTier) };
  // A first use builds it now, and not under the progress bar.
  nativeFile('nearstore.node');
  const report = await (flags.salvage
    ? salvageWithProgress(dataDir, tiers)
    : checkWithProgress(dataDir));
  if (report === undefined) {
    // The native scan cannot be cancelled, and it writes nothing, so the process may just die.
    process.kill(process.pid, 'SIGINT');
    return;
  }
  console.log(flags.json ? JSON.stringify(report, null, 2) : formatReport(dataDir, report));
  if (!report.sound) process.exitCode = 1;
}

export function checkCommand(): Command {
  return addDataDirOptions(new Command('check'))
    .description('verify every record of a stopped store, and salvage it on request')
    .option(
      '--salvage',
      "give up what is damaged, and a cluster node's replicas, which it rebuilds from Kafka",
    )
    .option(
      '--lost-tier <dir...>',
      'with --salvage: delete the keys of a tier that is gone for good',
    )
    .option('--find-tier <dir...>', 'with --salvage: where to look for a tier whose record is lost')
    .option('--json', 'print the report as JSON')
    .addHelpText(
      'after',
      '\nWithout --salvage it changes nothing. The exit status is 0 only when no damage is found.',
    )
    .action(run);
}
