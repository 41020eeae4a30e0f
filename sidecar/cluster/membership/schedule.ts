import { HEARTBEAT_INTERVAL_MS } from '../../bus/cluster-messages.js';

/**
 * How long until this node's next heartbeat, more than `leastMs`. Members take turns a millisecond
 * apart by their wall clocks, so a few wake each other once a second, and many spread over it.
 */
export function untilTurnMs(members: string[], self: string, wallMs: number, leastMs: number) {
  const turnMs = members.filter((node) => node < self).length;
  const lateMs = (wallMs + leastMs - turnMs) % HEARTBEAT_INTERVAL_MS;
  return leastMs + HEARTBEAT_INTERVAL_MS - lateMs;
}
