import { eventually } from '../poll.js';

/** Whether the reply promises that nothing was done, and that a later try may go through. */
export function isTryAgain(reply) {
  return /^(TRYAGAIN|LOADING)\b/.test(reply?.error);
}

/** The first reply that does not say to try again. */
export async function callUntilServed(client, ...command) {
  let reply;
  await eventually(`${command[0]} is served`, async () => {
    reply = await client.call(...command);
    return !isTryAgain(reply);
  }).catch((cause) => {
    throw new Error(`${cause.message}: ${reply?.error}`, { cause });
  });
  return reply;
}
