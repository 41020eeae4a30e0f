import fs from 'node:fs';

/** A process may close a descriptor, or end, while it is looked at. */
function unlessGone(read, fallback) {
  try {
    return read();
  } catch (error) {
    if (!['ENOENT', 'ESRCH'].includes(error.code)) throw error;
    return fallback;
  }
}

/** Whether the process has a TCP socket on this local port. On loopback, addresses do not tell. */
export function ownsPort(pid, port) {
  const suffix = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const sockets = fs
    .readFileSync('/proc/net/tcp', 'latin1')
    .split('\n')
    .filter((line) => line.includes(suffix))
    .map((line) => line.trim().split(/\s+/))
    .filter(([, localAddress]) => localAddress.endsWith(suffix))
    .map((columns) => `socket:[${columns[9]}]`);
  const directory = `/proc/${pid}/fd`;
  return unlessGone(() => fs.readdirSync(directory), []).some((descriptor) =>
    sockets.includes(unlessGone(() => fs.readlinkSync(`${directory}/${descriptor}`))),
  );
}
