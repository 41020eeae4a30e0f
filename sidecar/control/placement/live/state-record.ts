import {
  DRAIN_KEY_PREFIX,
  heartbeatSchema,
  NODE_KEY_PREFIX,
  PLACEMENT_KEY,
  placementSchema,
  type Heartbeat,
  type Placement,
} from '../../../bus/cluster-messages.js';
import { parseMessage } from '../../../bus/messages.js';

export type StateRecord =
  | { kind: 'heartbeat'; heartbeat: Heartbeat }
  | { kind: 'gone'; node: string }
  | { kind: 'placement'; placement: Placement | undefined }
  | { kind: 'drain'; node: string; isDrained: boolean }
  | { kind: 'other' };

/** Reads a record of the shared scope's state. An empty one is a tombstone. Throws if malformed. */
export function readStateRecord(text: string, key: string): StateRecord {
  if (key === PLACEMENT_KEY) {
    const placement = text === '' ? undefined : parseMessage(placementSchema, text);
    return { kind: 'placement', placement };
  }
  if (key.startsWith(DRAIN_KEY_PREFIX)) {
    return { kind: 'drain', node: key.slice(DRAIN_KEY_PREFIX.length), isDrained: text !== '' };
  }
  if (!key.startsWith(NODE_KEY_PREFIX)) return { kind: 'other' };
  if (text === '') return { kind: 'gone', node: key.slice(NODE_KEY_PREFIX.length) };
  const heartbeat = parseMessage(heartbeatSchema, text);
  const takesPart = heartbeat.standing !== 'leaving' && heartbeat.address !== null;
  return takesPart ? { kind: 'heartbeat', heartbeat } : { kind: 'gone', node: heartbeat.node };
}
