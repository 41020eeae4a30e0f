// Generators of steps. A step is a short list of commands, sent in order on one connection.
import fc from 'fast-check';
import * as arg from './arguments.js';

const { key, weighted } = arg;
const oneOf = fc.constantFrom;

function list(element, minLength, maxLength) {
  return fc.array(element, { minLength, maxLength });
}

/** A step of one command, from words and generators. Nested lists are spliced in. */
function command(...parts) {
  const generators = parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part));
  return fc.tuple(...generators).map((args) => [args.flat(Infinity)]);
}

/** Redis counts a key set with a past deadline until something looks at it, so something does. */
function thenTouchKey([first]) {
  return [first, ['EXISTS', first[1]]];
}

const expiryOption = fc.oneof(
  fc.tuple(oneOf('EX', 'ex'), arg.seconds),
  fc.tuple(oneOf('PX'), arg.milliseconds),
  fc.tuple(oneOf('EXAT'), arg.unixSeconds),
  fc.tuple(oneOf('PXAT'), arg.unixMilliseconds),
);

export function stringSteps(value) {
  const setOption = fc.oneof(oneOf('NX', 'XX', 'GET', 'KEEPTTL', 'nx', 'Get'), expiryOption);
  return fc.oneof(
    command(oneOf('SET', 'set', 'SETNX', 'GETSET', 'APPEND'), key, value),
    command('SET', key, value, list(setOption, 0, 3)).map(thenTouchKey),
    command('APPEND', key, value),
    command('SETEX', key, arg.seconds, value),
    command('PSETEX', key, arg.milliseconds, value),
    command(oneOf('MSET', 'MSETNX'), list(fc.tuple(key, value), 1, 4)),
    command(oneOf('GET', 'gEt', 'GETDEL', 'STRLEN'), key),
    command('MGET', list(key, 1, 5)),
    command('GETRANGE', key, arg.offset, arg.offset),
  );
}

export const counterSteps = fc.oneof(
  command('SET', key, arg.integer),
  command(oneOf('INCR', 'DECR'), key),
  command(oneOf('INCRBY', 'DECRBY'), key, arg.integer),
);

const conditions = list(oneOf('NX', 'XX', 'GT', 'LT', 'gt'), 0, 2);

export const expirySteps = fc.oneof(
  command('EXPIRE', key, arg.seconds, conditions),
  command('PEXPIRE', key, arg.milliseconds, conditions),
  command('EXPIREAT', key, arg.unixSeconds, conditions),
  command('PEXPIREAT', key, arg.unixMilliseconds, conditions),
  command('GETEX', key, list(fc.oneof(expiryOption, oneOf('PERSIST')), 0, 2)),
  command(oneOf('TTL', 'PTTL', 'PERSIST'), key),
);

export const keySteps = weighted(
  [4, command(oneOf('DEL', 'UNLINK', 'EXISTS'), list(key, 1, 4))],
  [2, command('TYPE', key)],
  [2, command('DBSIZE')],
  [2, command('KEYS', oneOf('*', '?', '[ab]', 'with*'))],
  [1, command('FLUSHDB', list(oneOf('SYNC', 'async'), 0, 1))],
);

export const selectSteps = command('SELECT', oneOf('0', '1', '2', '-1', 'x'));

const CONTRACT_COMMANDS = `
  GET SET SETNX SETEX PSETEX GETSET GETDEL GETEX MGET MSET MSETNX APPEND STRLEN GETRANGE
  INCR DECR INCRBY DECRBY DEL UNLINK EXISTS TYPE EXPIRE PEXPIRE EXPIREAT PEXPIREAT TTL PTTL
  PERSIST SCAN KEYS DBSIZE FLUSHDB MULTI EXEC DISCARD WATCH UNWATCH PING ECHO SELECT`;

export const commandNames = CONTRACT_COMMANDS.trim().split(/\s+/);

/** Any command with any number of words. None is a number, which could be a short lifetime. */
export const malformedSteps = command(
  oneOf(...commandNames, 'NOSUCH'),
  list(oneOf('a', 'b', 'EX', 'NX', 'GT', 'bogus'), 0, 5),
);

export const watchSteps = weighted([5, command('WATCH', list(key, 1, 2))], [1, command('UNWATCH')]);

export const unmatchedTransactionSteps = command(oneOf('MULTI', 'EXEC', 'DISCARD'));

export function transactionOf(steps) {
  const ending = weighted([6, oneOf('EXEC')], [1, oneOf('DISCARD')]);
  return fc
    .tuple(list(steps, 0, 5), ending)
    .map(([body, end]) => [['MULTI'], ...body.flat(), [end]]);
}
