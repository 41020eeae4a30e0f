import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { formatAddress, type Address } from '../../../config/values/values.js';

const LISTEN_FAILURES: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'this user may not bind that port',
  ENOTFOUND: 'the host name is unknown',
};

/** Resolves with the port that was bound. `role` and `flag` name the address in a failure. */
export async function listenAt(
  server: Server,
  address: Address,
  role: string,
  flag: string,
): Promise<number> {
  try {
    await once(server.listen(address), 'listening');
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const failure = `${formatAddress(address)}: ${LISTEN_FAILURES[code] ?? message}`;
    throw new Error(`cannot open the ${role} address ${failure}. Choose another with ${flag}.`, {
      cause,
    });
  }
  return (server.address() as AddressInfo).port;
}
