// A client that sends `Expect: 100-continue` holds its body back until it is invited.
import type { ServerResponse } from 'node:http';

const uninvited = new WeakSet<ServerResponse>();

export function noteExpectation(outgoing: ServerResponse): void {
  uninvited.add(outgoing);
}

export function isBodyHeldBack(outgoing: ServerResponse): boolean {
  return uninvited.has(outgoing);
}

export function inviteBody(outgoing: ServerResponse): void {
  if (uninvited.delete(outgoing)) outgoing.writeContinue();
}
