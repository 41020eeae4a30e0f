// The sidecar's side of `nearstore cluster`. Each order has one answer, in JSON.
import { z } from 'zod';
import type { Cluster } from '../../cluster/cluster.js';
import type { Loss } from '../../cluster/status/losses.js';
import type { Overview } from '../../cluster/status/overview.js';

const keep = z.string().optional();

const orderSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('status') }),
  z.object({ kind: z.literal('drain'), node: z.string() }),
  z.object({ kind: z.literal('cancelDrain'), node: z.string() }),
  z.object({ kind: z.literal('planLosses'), keep }),
  z.object({ kind: z.literal('acceptLosses'), keep, digest: z.string() }),
]);

export type Order = z.infer<typeof orderSchema>;

export interface Answers {
  status: Overview;
  drain: null;
  cancelDrain: null;
  planLosses: { losses: Loss[]; digest: string };
  acceptLosses: null;
}

/** Rejects with an error for the operator. */
export async function answerOrder(
  cluster: Cluster | undefined,
  given: unknown,
): Promise<Answers[Order['kind']]> {
  const { data: order } = orderSchema.safeParse(given);
  if (order === undefined) throw new Error('the command and the sidecar are of different releases');
  if (cluster === undefined)
    throw new Error('this sidecar runs without --kafka, so it has no cluster');
  if (order.kind === 'status') return cluster.overview();
  const operator = cluster.operator();
  if (order.kind === 'planLosses') return operator.planLosses(order.keep);
  if (order.kind === 'acceptLosses') await operator.acceptLosses(order.digest, order.keep);
  else await operator[order.kind](order.node);
  return null;
}
