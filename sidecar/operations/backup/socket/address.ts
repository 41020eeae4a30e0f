import fs from 'node:fs';

export const SOCKET_NAME = 'operator.sock';

export interface SocketAddress {
  /** Valid until `release`. */
  path: string;
  release: () => void;
}

/** A socket's address has at most 107 bytes, so this one goes through an open directory. */
export function addressIn(dataDir: string): SocketAddress {
  const descriptor = fs.openSync(dataDir, fs.constants.O_RDONLY | fs.constants.O_DIRECTORY);
  return {
    path: `/proc/self/fd/${descriptor}/${SOCKET_NAME}`,
    release() {
      fs.closeSync(descriptor);
    },
  };
}
