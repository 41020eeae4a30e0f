import net from 'node:net';

/** Sends latin1 text, shuts the sending side, and resolves with all that comes until the close. */
export async function sendAndShut(target, text) {
  const socket = net.connect(target).setEncoding('latin1').end(text, 'latin1');
  return (await socket.toArray()).join('');
}
