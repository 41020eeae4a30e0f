// How much a request takes: in the log, and of its tenant's quota.
import { formatBytes } from '../../config/values/units.js';
import type { Amount } from '../../engine/replica-types.js';
import { StoreError } from '../../engine/store-error.js';
import { MAX_INTERACTIVE_BYTES } from '../../engine/types.js';
import { MAX_COMMAND_BYTES, type Argument, type Request } from '../protocol/operations.js';
import { sizeOf } from '../protocol/pieces.js';
import { NOTHING } from '../quota/amounts.js';
import { MAX_SHARED_VALUE_BYTES, valueTooLarge } from '../protocol/refusals.js';

/** A record's header, with its padding. */
const RECORD_BYTES = 48;
/** A number's digits can outgrow its increment's. */
const COUNTER_BYTES = 24;
const ARGUMENT_OVERHEAD_BYTES = 8;

/** The most that an argument of this size can add to a tenant's use. */
export function mostBytesOf(sizeBytes: number): number {
  return sizeBytes + RECORD_BYTES * (1 + Math.ceil(sizeBytes / MAX_INTERACTIVE_BYTES));
}

export function knownSizeOf(argument: Argument): number {
  return 'pieces' in argument ? argument.expectedBytes : sizeOf(argument);
}

export function checkSize({ commands, guards }: Request): void {
  const given = commands.flat();
  if (given.some((argument) => knownSizeOf(argument) > MAX_SHARED_VALUE_BYTES))
    throw valueTooLarge();
  const sizes = [...given.map(knownSizeOf), ...guards.map(({ key }) => key.length + 64)];
  const inlineBytes = sizes.reduce(
    (sum, size) => sum + ARGUMENT_OVERHEAD_BYTES + (size > MAX_INTERACTIVE_BYTES ? 64 : size),
    0,
  );
  if (inlineBytes <= MAX_COMMAND_BYTES) return;
  const limit = formatBytes(MAX_COMMAND_BYTES);
  throw new StoreError(
    'VALUE_TOO_LARGE',
    `a shared command or transaction holds at most ${limit} of keys and small values`,
  );
}

/** The most that it can add to its tenant's use. */
export function needOf({ commands, keys }: Request): Amount {
  const growing = commands.filter(
    ([name]) =>
      !(
        name instanceof Uint8Array &&
        /^(del|unlink|getdel|p?expire(at)?|persist|getex)$/i.test(String(name))
      ),
  );
  const given = growing.flatMap((command) => command.slice(1));
  const bytes = given.reduce((sum, argument) => sum + mostBytesOf(knownSizeOf(argument)), 0);
  return growing.length === 0
    ? NOTHING
    : { bytes: bytes + COUNTER_BYTES * growing.length, keys: keys.length };
}
