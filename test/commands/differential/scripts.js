// Corners that random sequences reach too rarely.

/** Commands are separated by semicolons. One that starts with `>` goes on a second connection. */
export const SCRIPTS = {
  'WATCH sees a write': 'SET k 1; WATCH k; >SET k 2; MULTI; SET k 3; EXEC',
  'WATCH sees the same value written again': 'SET k 1; WATCH k; >SET k 1; MULTI; GET k; EXEC',
  'WATCH sees a delete': 'SET k 1; WATCH k; >DEL k; MULTI; SET k 3; EXEC',
  'WATCH sees a key come and go': 'WATCH k; >SET k 1; >DEL k; MULTI; SET k 3; EXEC',
  'WATCH sees a new deadline': 'SET k 1; WATCH k; >EXPIRE k 90000; MULTI; SET k 3; EXEC',
  'WATCH sees FLUSHDB': 'SET k 1; WATCH k; >FLUSHDB; MULTI; SET k 3; EXEC',
  'WATCH sees its own connection': 'WATCH k; SET k 1; MULTI; SET k 3; EXEC',
  'WATCH ignores writes that did nothing': 'WATCH k; >DEL k; >SET k 1 XX; MULTI; SET k 3; EXEC',
  'WATCH ignores the other scope': 'WATCH {t}k; >SELECT 1; >SET {t}k 1; MULTI; SET k 3; EXEC',
  'a second WATCH does not forget a write': 'WATCH k; >SET k 1; WATCH k; MULTI; SET k 3; EXEC',
  'UNWATCH ends a watch': 'WATCH k; >SET k 1; UNWATCH; MULTI; SET k 3; EXEC',
  'DISCARD ends a watch': 'WATCH k; >SET k 1; MULTI; DISCARD; MULTI; SET k 3; EXEC',
  'a queued write is invisible': 'MULTI; SET k 1; >GET k; EXEC; >GET k',
  'a queueing error aborts EXEC': 'MULTI; SET k 1; GET; EXEC; MULTI; NOSUCH a; SET k 1; EXEC',
  'a failing command leaves the rest of EXEC': 'MULTI; SET k x; INCR k; APPEND k y; EXEC',
  'MULTI and WATCH do not nest': 'MULTI; MULTI; WATCH k; SET k 1; EXEC; EXEC; DISCARD',
  'EXEC reads its own writes': 'SET a 1; MULTI; SET b 2; DEL a; KEYS *; DBSIZE; MGET a b; EXEC',
  'FLUSHDB keeps its place in EXEC': 'SET a 1; MULTI; SET b 2; FLUSHDB; SET c 3; DBSIZE; EXEC',
  'RESET forgets the session': 'SELECT 1; SET k 1; MULTI; SET k 2; RESET; GET k; EXEC',
  'bad SCAN arguments': 'SCAN x; SCAN 0 COUNT 0; SCAN 0 COUNT x; SCAN 0 MATCH; SCAN 0 BOGUS 1',
  'bad HELLO arguments': 'HELLO 4; HELLO 1; HELLO x; HELLO 2 BOGUS; GET k',
  'connection names': 'CLIENT GETNAME; CLIENT SETNAME worker; CLIENT GETNAME; >CLIENT GETNAME',
  'PING and ECHO': 'PING; PING hello; ECHO hello; MULTI; PING; ECHO hello; EXEC',
  'counters at the ends of their range':
    'SET k 9223372036854775806; INCR k; INCR k; DECRBY k -1; DECRBY k -9223372036854775808; ' +
    'SET k -9223372036854775807; DECR k; DECR k; INCRBY k -1',
  'which writes keep a deadline':
    'SETEX k 90000 1; INCR k; APPEND k 0; SET k 2 KEEPTTL; TTL k; GETSET k 3; TTL k; ' +
    'EXPIRE k 90000; MSET k 4; TTL k',
  'GT and LT on equal and absent deadlines':
    'SET k 1; EXPIREAT k 4102444800 GT; EXPIREAT k 4102444800 LT; EXPIREAT k 4102444800 LT; ' +
    'EXPIREAT k 4102444800 GT',
};

export function play(script) {
  return async (first, second) => {
    for (const line of script.split('; ')) {
      const twin = line.startsWith('>') ? second : first;
      await twin.send([line.replace('>', '').split(' ')]);
    }
  };
}
