// Queries and their answers, on their way between nodes.
import { z } from 'zod';
import type { Heartbeat } from '../../bus/cluster-messages.js';
import { StoreError, type StoreErrorCode } from '../../engine/store-error.js';
import type { Peers } from '../protocol/peers.js';
import { decode, encode } from '../protocol/encoding.js';
import { messageOf, tryAgain } from '../protocol/refusals.js';
import { querySchema, type Ask, type Query } from './queries.js';

const CALL_TIMEOUT_MS = 10_000;

const requestSchema = z.object({ cluster: z.string(), query: querySchema });
const responseSchema = z.object({
  answer: z.unknown().optional(),
  refusal: z.object({ code: z.string(), message: z.string() }).optional(),
});

export function answerPeers(peers: Peers, answer: Ask, clusterId: () => string | undefined): void {
  peers.serve(async (request) => {
    try {
      const { cluster, query } = decode(requestSchema, request);
      if (cluster !== clusterId()) throw tryAgain('the node is not in this cluster');
      return encode({ answer: await answer(query) });
    } catch (error) {
      const code = error instanceof StoreError ? error.code : 'TRYAGAIN';
      return encode({ refusal: { code, message: messageOf(error) } });
    }
  });
}

export function askPeer(peers: Peers, { node, peerUrl }: Heartbeat, cluster: string): Ask {
  const ask = async (query: Query, signal = AbortSignal.timeout(CALL_TIMEOUT_MS)) => {
    const response = await peers
      .call({ node, peerUrl: peerUrl ?? '' }, encode({ cluster, query }), signal)
      .catch((error: unknown) => {
        throw tryAgain(messageOf(error));
      });
    const { answer, refusal } = decode(responseSchema, response);
    if (refusal !== undefined)
      throw new StoreError(refusal.code as StoreErrorCode, refusal.message);
    return answer;
  };
  return ask as Ask;
}
