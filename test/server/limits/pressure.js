// What the tests of limits press a sidecar with, and how they see that it holds.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { KiB } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { asTenant } from '../../harness/tokens.js';

/** Sets a soft limit of a process, such as `nofile` or `data`. */
export function setLimit(pid, resource, value) {
  execFileSync('prlimit', ['--pid', String(pid), `--${resource}=${value}:`]);
}

/** A size in /proc/PID/status, such as `RssAnon`. */
export function memoryBytes({ pid }, field) {
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  return Number(new RegExp(`^${field}:\\s+(\\d+) kB`, 'm').exec(status)[1]) * KiB;
}

export function logEntries(sidecar, pattern) {
  return sidecar.output.split('\n').filter((line) => pattern.test(line));
}

/** A bare connection that sends `text`. It gathers what comes as `received`, up to `maxBytes`. */
export async function openRaw(t, target, text = '', maxBytes = Infinity) {
  const socket = net.connect(target).setEncoding('latin1');
  t.teardown(() => socket.destroy());
  socket.received = '';
  socket.answered = new Promise((resolve) => socket.once('data', resolve).once('close', resolve));
  socket.on('error', () => {});
  socket.on('data', (chunk) => {
    socket.received += chunk;
    if (socket.received.length >= maxBytes) socket.pause();
  });
  await once(socket, 'connect');
  if (text.length > 0) socket.write(text, 'latin1');
  return socket;
}

/** Opens them one after another. */
export async function openMany(count, open) {
  const opened = [];
  while (opened.length < count) opened.push(await open(opened.length));
  return opened;
}

export function httpHead(line, token, ...headers) {
  const credential = token === undefined ? [] : [`Authorization: Bearer ${token}`];
  return [`${line} HTTP/1.1`, ...credential, ...headers, '', ''].join('\r\n');
}

/** On new connections to both sockets, and to the admin port. */
export async function assertBystanderIsServed(t, sidecar) {
  const caller = await asTenant(sidecar, 'bystander');
  for (const [name, open] of Object.entries(PROTOCOLS)) {
    const client = await open(t, caller);
    const value = name.repeat(50 * KiB);
    await client.put(name, value);
    t.true((await client.get(name)) === value, name);
  }
  t.is((await sidecar.stats()).phase, 'ready');
}
