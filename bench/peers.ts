// The servers that nearstore is measured against.
import { spawnSync } from 'node:child_process';
import os from 'node:os';
import { connect, disconnect } from '../sidecar/lab/workload/target.js';
import { BUILD_DIR, type Contender, type Place } from './contenders.js';

const FLOOR = `${BUILD_DIR}/nearstore-floor`;

/** Debian's package has the program's name in both cases. */
function versionOf(program: 'redis-server' | 'memcached'): string {
  const { error, stdout } = spawnSync(program, ['--version'], { encoding: 'utf8' });
  if (error !== undefined) {
    throw new Error(`${program} is not on the PATH (Debian: apt install ${program})`);
  }
  return /\d+\.\d+\.\d+/.exec(stdout)?.[0] ?? 'of unknown version';
}

function redisCommand({ dataDir, socketDir }: Place, ...more: string[]): [string, ...string[]] {
  return [
    'redis-server',
    ...['--port', '0', '--unixsocket', `${socketDir}/resp.sock`, '--dir', dataDir],
    // Snapshots add nothing to the log's durability, and their forks would only slow Redis.
    ...['--save', '', ...more],
  ];
}

export const durableRedis: Contender = {
  name: 'durable Redis',
  describe: () => `Redis ${versionOf('redis-server')} with appendfsync always`,
  command: (place) => redisCommand(place, '--appendonly', 'yes', '--appendfsync', 'always'),
  async hasBusyChild(respSocket) {
    const client = await connect({ respSocket, httpSocket: '' });
    try {
      return /(rewrite|bgsave)_(in_progress|scheduled):1/.test(await client.info('persistence'));
    } finally {
      disconnect(client);
    }
  },
};

export const volatileRedis: Contender = {
  name: 'volatile Redis',
  describe: () => `Redis ${versionOf('redis-server')} without persistence`,
  command: (place) => redisCommand(place),
};

export const memcached: Contender = {
  name: 'memcached',
  protocol: 'memcached',
  describe: () => `memcached ${versionOf('memcached')}`,
  command: ({ socketDir }) => [
    'memcached',
    ...[`--unix-socket=${socketDir}/resp.sock`, '--memory-limit=2048'],
    // As root it does not start without one.
    `--user=${os.userInfo().username}`,
  ],
};

export const floor: Contender = {
  name: 'floor',
  describe: () => 'a loop that stores nothing',
  command: ({ socketDir }) => [FLOOR, `${socketDir}/resp.sock`],
};
