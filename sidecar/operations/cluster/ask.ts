import { json } from 'node:stream/consumers';
import { SidecarLink } from '../backup/socket/client.js';
import type { Answers, Order } from './orders.js';

/** Through the operator's socket of the sidecar in that directory. */
export async function ask<Given extends Order>(
  dataDir: string,
  order: Given,
): Promise<Answers[Given['kind']]> {
  const request = { command: 'cluster', order, replaces: false } as const;
  const link = await SidecarLink.open(dataDir, request, { onNote: console.error });
  try {
    return (await json(link.input.rest())) as Answers[Given['kind']];
  } catch (cause) {
    throw new Error('the sidecar hung up before it had answered', { cause });
  } finally {
    link.socket.destroy();
  }
}
