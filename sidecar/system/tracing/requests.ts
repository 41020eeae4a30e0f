// What the span of a request says, through whichever socket it came.
import type { Attributes } from './span.js';

const MAX_SHOWN_KEY_BYTES = 256;

export interface RequestFacts {
  socket: 'resp' | 'http';
  operation: string;
  tenant: string;
  function: string | undefined;
  activation: string | undefined;
  scope: string | undefined;
  /** Only where keys are shown. */
  key: Uint8Array | undefined;
}

/** As in a URL, but only for the bytes that could not be read otherwise. */
function showKey(key: Uint8Array): string {
  return Buffer.from(key.subarray(0, MAX_SHOWN_KEY_BYTES))
    .toString('latin1')
    .replace(/[^ -$&-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`);
}

export function attributesOfRequest(facts: RequestFacts): Attributes {
  return {
    'db.system.name': 'nearstore',
    'db.operation.name': facts.operation,
    'db.namespace': facts.scope,
    'nearstore.socket': facts.socket,
    'nearstore.tenant': facts.tenant,
    'nearstore.function': facts.function === 'default' ? undefined : facts.function,
    'nearstore.activation': facts.activation,
    'nearstore.key': facts.key && showKey(facts.key),
  };
}

/** The name of a RESP command, as Redis clients name their own spans. */
export function operationOf(command: string): string {
  return command === 'nearstore' ? 'NEARSTORE WAIT' : command.toUpperCase();
}
