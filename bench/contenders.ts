// The servers that are compared, and how to start each on each medium.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Redis } from 'ioredis';

export const CLI = fileURLToPath(new URL('../../bin/nearstore.js', import.meta.url));

export const MEDIA = ['tmpfs', 'disk'] as const;
export type Medium = (typeof MEDIA)[number];

export interface Place {
  medium: Medium;
  dataDir: string;
  /** The server must listen on `resp.sock` in here. */
  socketDir: string;
}

export interface Contender {
  name: string;
  /** Says what is measured. Throws, with the remedy, if it is not installed. */
  describe(medium: Medium): string;
  command(place: Place): [string, ...string[]];
  /** Whether a child process is still at work, and would slow the next server's turn. */
  hasBusyChild?: (client: Redis) => Promise<boolean>;
}

const STORAGE_FLAGS: Record<Medium, string[]> = {
  tmpfs: ['--media', 'emulated-pmem'],
  disk: ['--media', 'file', '--durability', 'power'],
};

export const nearstore: Contender = {
  name: 'nearstore',
  describe: (medium) => `nearstore ${STORAGE_FLAGS[medium].join(' ')}`,
  command: ({ medium, dataDir, socketDir }) => [
    process.execPath,
    ...[CLI, 'serve', '--data-dir', dataDir, '--socket-dir', socketDir],
    ...['--pool-size', '2GiB', '--admin', '127.0.0.1:0', ...STORAGE_FLAGS[medium]],
  ],
};

export const durableRedis: Contender = {
  name: 'Redis',
  describe() {
    const { error, stdout } = spawnSync('redis-server', ['--version'], { encoding: 'utf8' });
    if (error !== undefined) {
      throw new Error('redis-server is not on the PATH (Debian: apt install redis-server)');
    }
    return `Redis ${/v=(\S+)/.exec(stdout)?.[1] ?? 'of unknown version'} with appendfsync always`;
  },
  command: ({ dataDir, socketDir }) => [
    'redis-server',
    ...['--port', '0', '--unixsocket', `${socketDir}/resp.sock`, '--dir', dataDir],
    // Snapshots add nothing to the log's durability, and their forks would only slow Redis.
    ...['--appendonly', 'yes', '--appendfsync', 'always', '--save', ''],
  ],
  async hasBusyChild(client) {
    return /(rewrite|bgsave)_(in_progress|scheduled):1/.test(await client.info('persistence'));
  },
};
