import { once } from 'node:events';
import net from 'node:net';
import { freePort, LOOPBACK } from '../../scripts/kafka/ports.js';

/**
 * One connection through a proxy. While it is blocked nothing crosses, not even a close. All of it
 * arrives afterwards, as TCP would send it again, so a request may land long after its sender gave up.
 */
class Passage {
  #isBlocked = true;
  #held = [];
  #sockets;

  constructor(caller, targetPort, onEnded) {
    const target = new net.Socket({ allowHalfOpen: true }).setNoDelay();
    this.#sockets = [caller, target];
    this.callerPort = caller.remotePort;
    this.#held.push(() => target.connect(targetPort, LOOPBACK));
    this.#forward(caller, target);
    this.#forward(target, caller);
    const closings = this.#sockets.map((socket) => new Promise((done) => socket.on('close', done)));
    Promise.all(closings).then(onEnded);
  }

  #forward(from, to) {
    from.on('data', (chunk) => {
      from.pause();
      this.#cross(() => to.write(chunk, () => from.resume()));
    });
    from.on('end', () => this.#cross(() => to.end()));
    from.on('close', () => this.#cross(() => to.destroySoon()));
    // 'close' follows, and tells the other side.
    from.on('error', () => {});
  }

  #cross(action) {
    if (this.#isBlocked) this.#held.push(action);
    else action();
  }

  setBlocked(isBlocked) {
    this.#isBlocked = isBlocked;
    if (!isBlocked) for (const action of this.#held.splice(0)) action();
  }

  destroy() {
    for (const socket of this.#sockets) socket.destroy();
  }
}

/**
 * A TCP proxy on loopback, from `address` to `targetPort`, where the caller starts a server.
 * `block(rule)` silences the connections, present and future, for which `rule(callerPort)` is
 * true, and lets the others go on.
 */
export async function startProxy(t) {
  const passages = new Set();
  let isBlocked = () => false;
  const server = net.createServer({ allowHalfOpen: true, noDelay: true }).listen(0, LOOPBACK);
  t.teardown(() => {
    server.close();
    for (const passage of passages) passage.destroy();
  });
  await once(server, 'listening');
  const targetPort = await freePort();

  server.on('connection', (caller) => {
    const passage = new Passage(caller, targetPort, () => passages.delete(passage));
    passages.add(passage);
    passage.setBlocked(isBlocked(passage.callerPort));
  });
  const { port } = server.address();
  return {
    port,
    targetPort,
    address: `${LOOPBACK}:${port}`,
    block(rule) {
      isBlocked = rule;
      for (const passage of passages) passage.setBlocked(rule(passage.callerPort));
    },
  };
}
