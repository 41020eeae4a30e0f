// What a server must tell to be compared, and how to start nearstore on each medium.
import { fileURLToPath } from 'node:url';
import type { LoadTarget } from '../sidecar/lab/workload/load/generator.js';

export const CLI = fileURLToPath(new URL('../../bin/nearstore.js', import.meta.url));
export const BUILD_DIR = fileURLToPath(new URL('../../build', import.meta.url));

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
  /** Takes nearstore's flags. */
  isSidecar?: true;
  protocol?: LoadTarget['protocol'];
  /** Says what is measured. Throws, with the remedy, if it is not installed. */
  describe(medium: Medium): string;
  command(place: Place): [string, ...string[]];
  /** Whether a child process is still at work, and would slow the next server's turn. */
  hasBusyChild?: (respSocket: string) => Promise<boolean>;
}

const STORAGE_FLAGS: Record<Medium, string[]> = {
  tmpfs: ['--media', 'emulated-pmem'],
  disk: ['--media', 'file', '--durability', 'power'],
};

export const nearstore: Contender = {
  name: 'nearstore',
  isSidecar: true,
  describe: (medium) => `nearstore ${STORAGE_FLAGS[medium].join(' ')}`,
  command: ({ medium, dataDir, socketDir }) => [
    process.execPath,
    ...[CLI, 'serve', '--data-dir', dataDir, '--socket-dir', socketDir],
    ...['--pool-size', '2GiB', '--admin', '127.0.0.1:0', ...STORAGE_FLAGS[medium]],
  ],
};
