import net from 'node:net';
import { eventually } from './poll.js';

function answersPing(socketPath) {
  return new Promise((resolve) => {
    const socket = net.connect(socketPath);
    socket.on('error', () => resolve(false));
    socket.on('close', () => resolve(false));
    socket.once('data', (reply) => {
      resolve(!reply.toString().startsWith('-LOADING'));
      socket.destroy();
    });
    socket.write('*1\r\n$4\r\nPING\r\n');
  });
}

/** Waits until a server answers PING, and fails with its output if it ends first. */
export async function waitUntilServing(program, socketPath) {
  await eventually(`${socketPath} answers`, () => {
    if (!program.isRunning) throw new Error(`the server ended at start:\n${program.output}`);
    return answersPing(socketPath);
  });
}
