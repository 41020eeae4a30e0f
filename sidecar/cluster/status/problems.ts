import type { Heartbeat, ReplicaState } from '../../bus/cluster-messages.js';
import type { PartitionCensus } from '../assignment/census.js';

/** Why a partition is not served, and what an operator should do. */
export interface Problem {
  kind: 'forked' | 'broken' | 'tooOld' | 'damaged' | 'noRoom' | 'waiting' | 'building' | 'unowned';
  cause: string;
  nextStep: string;
}

const RECOVER = '"nearstore cluster recover"';

export function missingHolders({ replicas }: PartitionCensus): string[] {
  return [...new Set(replicas.flatMap(({ missing = [] }) => missing))].sort();
}

function brokenHistory(missing: string): Problem {
  if (missing === '') {
    const cause = 'Kafka has lost records, and the most advanced replica is writing them back';
    return { kind: 'broken', cause, nextStep: 'Wait' };
  }
  return {
    kind: 'broken',
    cause: `Kafka has lost records, and a replica that may have them does not answer: ${missing}`,
    nextStep: `Start ${missing}, or accept the loss with ${RECOVER}`,
  };
}

export function problemOf(
  partition: number,
  census: PartitionCensus,
  members: Heartbeat[],
): Problem | undefined {
  const { replicas, owner } = census;
  const find = (state: ReplicaState) => replicas.find((replica) => replica.state === state);
  const missing = missingHolders(census).join(', ');
  if (find('forked')) {
    const nextStep = `Choose one with ${RECOVER}; the other is exported`;
    return { kind: 'forked', cause: 'its replicas hold different histories', nextStep };
  }
  if (owner !== undefined) return undefined;
  if (find('broken')) return brokenHistory(missing);
  if (find('tooOld')) {
    const cause = 'its log was written by a newer release';
    return { kind: 'tooOld', cause, nextStep: 'Upgrade every node' };
  }
  const damaged = find('damaged');
  if (damaged) {
    const nextStep = `Stop ${damaged.node}, and run "nearstore check --salvage" there`;
    return { kind: 'damaged', cause: `its replica on ${damaged.node} is damaged`, nextStep };
  }
  if (members.length > 0 && members.every(({ declined }) => declined.includes(partition))) {
    const nextStep = 'Free some room, raise --pool-size, or add a node. Kafka has its keys';
    return { kind: 'noRoom', cause: 'no node has room for it', nextStep };
  }
  if (missing !== '') {
    const nextStep = `Start ${missing}, or let the other nodes reach its --peer address`;
    return { kind: 'waiting', cause: `it waits for an answer from ${missing}`, nextStep };
  }
  const trouble = replicas.find((replica) => replica.trouble !== undefined)?.trouble;
  const nextStep = "Wait. If it lasts, read the holders' logs";
  if (find('building')) {
    return { kind: 'building', cause: trouble ?? 'its replicas are being built', nextStep };
  }
  return { kind: 'unowned', cause: trouble ?? 'no node has claimed it yet', nextStep };
}

/** Partitions that have the same problem, together. */
export function groupProblems(partitions: { partition: number; problem?: Problem }[]) {
  const groups = new Map<string, Problem & { partitions: number[] }>();
  for (const { partition, problem } of partitions) {
    if (problem === undefined) continue;
    const group = groups.get(problem.cause) ?? { ...problem, partitions: [] };
    group.partitions.push(partition);
    groups.set(problem.cause, group);
  }
  return [...groups.values()];
}
