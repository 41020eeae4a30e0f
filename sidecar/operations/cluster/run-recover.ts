import { createInterface } from 'node:readline/promises';
import type { Loss } from '../../cluster/status/losses.js';
import type { Overview } from '../../cluster/status/overview.js';
import { namePartitions, nameTenants, plural, printable } from '../view-model/wording.js';
import { ask } from './ask.js';
import { followUntilDone } from './follow.js';
import { describeProblems, describeTenantsIn } from './run-status.js';

export interface RecoverOptions {
  keep?: string;
  isConfirmed: boolean;
  timeoutMs: number;
}

function describeSide({ node, sequence, side }: Loss['sides'][number]): string {
  const records = `  ${node} has ${plural(sequence, 'record')}`;
  if (side === undefined) return `${records}.`;
  const time = new Date(side.servedAtMs).toISOString().replace(/\.\d+/, '');
  const owners = side.tenantCount === 0 ? '' : ` of ${nameTenants(side.tenants, side.tenantCount)}`;
  return `${records}, the last from ${time}, and ${plural(side.keys, 'key')}${owners}.`;
}

function describeLoss({ kept, sequence, forked, missing, sides }: Loss): string {
  const lines = [
    sequence === 0
      ? `starts again with no keys, on ${kept}.`
      : `the replica on ${kept} becomes its history, up to record ${sequence}.`,
    ...sides.map(describeSide),
    ...forked.map((node) => `  Lost: any writes that only ${node} has. It exports its replica.`),
    ...missing.map(
      (node) =>
        `  Lost: any writes that only ${node} has, which does not answer. It exports them if it returns.`,
    ),
  ];
  return lines.map(printable).join('\n');
}

/** Partitions with the same fate share their lines. */
function describeLosses(losses: Loss[], overview: Overview): string[] {
  const partitionsByFate = new Map<string, number[]>();
  for (const loss of losses) {
    const fate = describeLoss(loss);
    partitionsByFate.set(fate, [...(partitionsByFate.get(fate) ?? []), loss.partition]);
  }
  return [...partitionsByFate].flatMap(([fate, partitions]) => [
    `${namePartitions(partitions).replace('p', partitions.length > 1 ? 'Each of p' : 'P')}: ${fate}`,
    ...describeTenantsIn(overview, partitions),
  ]);
}

async function confirm(): Promise<void> {
  if (!process.stdin.isTTY) throw new Error('nothing was done. To accept this loss, add --yes');
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question('Accept this loss? Type "yes": ').catch(() => '');
  terminal.close();
  if (answer.trim() !== 'yes') throw new Error('nothing was done');
}

export async function runRecover(dataDir: string, options: RecoverOptions): Promise<void> {
  const { keep, isConfirmed, timeoutMs } = options;
  const { losses, digest } = await ask(dataDir, { kind: 'planLosses', keep });
  const overview = await ask(dataDir, { kind: 'status' });
  if (losses.length === 0) {
    console.log(
      ['No partition needs a loss to be accepted.', ...describeProblems(overview)].join('\n'),
    );
    return;
  }
  console.log(describeLosses(losses, overview).join('\n'));
  if (keep === undefined && losses.some(({ sides }) => sides.length > 1)) {
    console.log('To keep another replica of a fork, name its node with --keep.');
  }
  if (!isConfirmed) await confirm();
  await ask(dataDir, { kind: 'acceptLosses', keep, digest });

  const numbers = losses.map(({ partition }) => partition);
  const remaining = ({ partitions }: Overview) => {
    const waiting = numbers.filter((number) => {
      const { problem, replicas = [] } = partitions[number] ?? {};
      return problem !== undefined || replicas.some(({ state }) => state === 'superseded');
    });
    return waiting.length === 0 ? undefined : `Waiting for ${namePartitions(waiting)}.`;
  };
  const advice = '"nearstore cluster status" says why.';
  await followUntilDone(dataDir, remaining, { timeoutMs, advice });
  console.log(`Served again: ${namePartitions(numbers)}.`);
  if (losses.some(({ forked }) => forked.length > 0)) {
    console.log("Each export is superseded-TIME.export, in its node's data directory.");
  }
}
