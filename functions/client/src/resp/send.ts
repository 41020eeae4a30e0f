import { strongly, type Context } from '../context.js';
import { poolOf } from '../pool.js';
import type { Limit } from '../time/limit.js';
import { Call, type Route } from './call.js';
import { Refusal, type Reply } from './parser.js';
import { errorOfRefusal } from './refusals.js';
import { transaction, type Argument, type Request } from './request.js';

const pipelined: Route = (context) => poolOf(context.identity).pipelined(context);

/** The limit must not have been reached. A request that is a function is made anew each attempt. */
export function send(
  context: Context,
  limit: Limit,
  request: Request | (() => Request),
  route = pipelined,
): Promise<Reply> {
  // A write waits for Kafka whatever its handle says, and must not hold up local reads.
  const writes = typeof request !== 'function' && request.writes;
  return new Promise((resolve, reject) => {
    new Call(writes ? strongly(context) : context, limit, request, route, resolve, reject).start();
  });
}

/** Runs the commands atomically, and gives the reply of the last. */
export async function transact(
  context: Context,
  limit: Limit,
  commands: Argument[][],
): Promise<Reply> {
  const replies = (await send(context, limit, transaction(commands))) as Reply[];
  const refusal = replies.find((reply) => reply instanceof Refusal);
  if (refusal !== undefined) throw errorOfRefusal(refusal, true);
  return replies.at(-1) ?? null;
}
