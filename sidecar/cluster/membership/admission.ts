import type { Heartbeat } from '../../bus/cluster-messages.js';

/** Of logs and checkpoints, as native/shared/partition/chain/record.h has them. */
export const FORMATS = [2];

/** What this node writes: the newest that every member can read. */
export function commonFormat(members: Pick<Heartbeat, 'formats'>[]): number | undefined {
  return FORMATS.findLast((format) => members.every(({ formats }) => formats.includes(format)));
}

export type Applicant = Pick<Heartbeat, 'node' | 'run' | 'replaces' | 'address' | 'formats'>;

/**
 * Why the two cannot both be members. Every node applies it to the same heartbeats in the same
 * order, so all agree on which came first. Tenants read the text, so it names no node.
 */
export function conflictBetween(applicant: Applicant, member: Applicant): string | undefined {
  if (applicant.node === member.node) {
    if (member.run === applicant.run || member.run === applicant.replaces) return undefined;
    return 'another sidecar in this cluster has the same id. Give each its own with --node-id';
  }
  if (applicant.address === null) {
    return (
      'this cluster has another node, which could not reach this one. ' +
      'Start every node with --peer and the same --secret-file'
    );
  }
  if (member.address === null) {
    return (
      "this cluster's first node runs without --peer, so no other can reach it. " +
      'Start every node with --peer and the same --secret-file'
    );
  }
  if (applicant.formats.some((format) => member.formats.includes(format))) return undefined;
  return "this release shares no format with the cluster's. Run the release of the other nodes";
}
