// What each fuzzer starts from.
import { EFFECT_SEEDS } from './effect-seeds.js';

/** One client each. `LARGE` stands for a value of more than a chunk. */
const CONVERSATIONS = [
  'PING; ECHO hello; HELLO 3 AUTH default secret SETNAME me; CLIENT GETNAME; RESET; QUIT',
  'AUTH function secret; CLIENT SETNAME me; CLIENT SETINFO lib-name x; CLIENT ID; HELLO 2',
  'INFO keyspace; INFO; CONFIG GET max*; COMMAND COUNT; COMMAND DOCS; COMMAND INFO get',
  'SET k v NX GET EX 100; SET k w XX KEEPTTL; SET k x IFEQ w PXAT 9000000000000; GET k',
  'SETNX k v; SETEX k 9 v; PSETEX k 1 v; GETSET k w; GETEX k PX 900; GETEX k PERSIST; GETDEL k',
  'MSET a 1 b 2; MSETNX b 3 c 4; MGET a b c; EXISTS a a c; TYPE a; DEL a; UNLINK b; DBSIZE',
  'INCR n; DECR n; INCRBY n 9223372036854775807; INCR n; DECRBY m -9223372036854775808',
  'SET k v; EXPIRE k 9223372036854775 NX; PEXPIRE k 9223372036854775807 GT; TTL k; PTTL k',
  'SET k v; EXPIREAT k 9000000000 LT; PERSIST k; PEXPIREAT k -9223372036854775808 XX; GET k',
  'SET k value; APPEND k more; STRLEN k; GETRANGE k -9223372036854775808 9223372036854775807',
  'SET k LARGE; APPEND k LARGE; APPEND k v; GETRANGE k 65530 70010; SET k v IFEQ LARGE; GET k',
  'MSET a LARGE b LARGE; INCR a; EXPIRE a 100; GETSET b v; ECHO LARGE',
  'MSET a 1 ab 2; KEYS [^b-d]\\**?; SCAN 0 MATCH a* COUNT 1 TYPE string; FLUSHDB ASYNC',
  'WATCH a b; MULTI; SET a LARGE; INCR b; SELECT 1; FLUSHDB; KEYS *; GET a; EXEC; UNWATCH',
  'WATCH a; SET a 1; MULTI; GET a; EXEC; MULTI; NOTHING; EXEC; MULTI; DISCARD',
  'NEARSTORE CLASS batch; NEARSTORE WHOAMI; NEARSTORE CONSISTENCY local; NEARSTORE WAIT k 1',
  'NEARSTORE TRACE 00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01 id; SET k v; GET k',
];

const INLINE = [
  'SET "a key" \'it\\\'s\'\r\n\r\nECHO "\\x41\\n\\"\\q"\nGET k\r\n',
  '*0\r\n*-1\r\nPING\r\n*1\r\n$0\r\n\r\n*2\r\n$3\r\nGET\r\n$-1\r\n',
];

/**
 * @param {string} line
 * @returns {string}
 */
function encodeCommand(line) {
  const words = line.split(' ');
  /** @type {(word: string) => string} */
  const bulk = (word) => (word === 'LARGE' ? '$LARGE\r\n' : `$${word.length}\r\n${word}\r\n`);
  return `*${words.length}\r\n${words.map(bulk).join('')}`;
}

const streams = [
  ...CONVERSATIONS.map((text) => text.split('; ').map(encodeCommand).join('')),
  ...CONVERSATIONS.map((text) => `${text.replaceAll('; ', '\r\n')}\r\n`),
  ...INLINE,
].map((text) => Buffer.from(text));

/** At least as many as the sample pool has. */
const STRUCTURES = 42;
const [FLIPS_BIT, FIXES_CHECKSUMS, EIGHT_BYTES] = [1, 4, 56];

/**
 * @param {number} structure
 * @param {number} offset
 * @param {number} how
 * @returns {Buffer} A PoolEdit of test/fuzz/recovery/pool_edits.cc.
 */
function poolEdit(structure, offset, how) {
  return Buffer.concat([Buffer.from([structure, offset, how, 0]), Buffer.alloc(8, 0x5c)]);
}

const poolEdits = Array.from({ length: STRUCTURES }, (_, structure) => [
  poolEdit(structure, (structure * 7) % 48, structure % 3 === 0 ? EIGHT_BYTES : FLIPS_BIT),
  poolEdit(structure, (structure * 8) % 64, FIXES_CHECKSUMS),
]).flat();

/**
 * @param {number} number
 * @returns {Buffer}
 */
function uint32(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}

/**
 * @param {number} type
 * @param {(Buffer | number[] | string)[]} parts
 * @returns {Buffer} A frame of docs/internals/forwarding.md.
 */
function frame(type, parts) {
  return Buffer.concat([[type], Buffer.alloc(31), ...parts].map((part) => Buffer.from(part)));
}

/**
 * @param {string} conversation
 * @returns {Buffer} A frame with one request for each command.
 */
function requestFrame(conversation) {
  const messages = conversation.split('; ').flatMap((line) => {
    const words = line.split(' ');
    const texts = words.flatMap((word) => [uint32(word.length), Buffer.from(word)]);
    const body = Buffer.concat([uint32(words.length), ...texts]);
    return [[1, 2, 0, 0], uint32(body.length), Buffer.alloc(12), body];
  });
  return frame(3, messages);
}

const REPLY = '*4\r\n+OK\r\n:-1\r\n$1\r\nv\r\n-OOM full\r\n';
const frames = [
  frame(1, [Buffer.alloc(28, 1), [1, 2, 1], uint32(4), 'shop', uint32(1), 'b']),
  frame(2, [Buffer.alloc(8), uint32(REPLY.length), uint32(0), REPLY]),
  frame(4, [[4, 0], 'no room']),
  ...CONVERSATIONS.map(requestFrame),
];

export const SEEDS = {
  parser: streams,
  frames,
  effects: EFFECT_SEEDS,
  commands: streams,
  recovery: poolEdits,
};
