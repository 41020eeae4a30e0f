import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import test from 'ava';
import { makeCertificate } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { scratchDir } from '../../harness/scratch.js';
import { openNode } from './nodes.js';

const OPEN_FILES = 400;
const MAX_ANONYMOUS = OPEN_FILES / 16;

// The limit on anonymous connections follows this one, and each test file is a process of its own.
execFileSync('prlimit', ['--pid', String(process.pid), `--nofile=${OPEN_FILES}`]);

for (const scheme of ['http', 'https']) {
  test.serial(
    `${scheme}: silent anonymous connections push out each other, and no peer`,
    async (t) => {
      const { certFile, keyFile } = makeCertificate(scratchDir(t), 'peer');
      const tls = { peerCertFile: certFile, peerKeyFile: keyFile, peerCaFile: certFile };
      const flags = scheme === 'https' ? tls : {};
      let release;
      const handler = (request) => new Promise((resolve) => (release = () => resolve(request)));
      const [a, b] = [await openNode(t, 'a', flags), await openNode(t, 'b', { ...flags, handler })];
      const poll = a.ask(b, 'held');
      await eventually('the poll arrives', () => release);

      const anonymous = [];
      t.teardown(() => anonymous.forEach((socket) => socket.destroy()));
      for (let count = 0; count < MAX_ANONYMOUS + 20; count++) {
        anonymous.push(net.connect(new URL(b.peerUrl).port, '127.0.0.1').resume());
        await once(anonymous.at(-1), 'connect');
      }
      await eventually('the oldest are closed', () =>
        anonymous.slice(0, 20).every((s) => s.closed),
      );
      t.is(anonymous.filter((socket) => !socket.closed).length, MAX_ANONYMOUS);
      release();
      t.is(await poll, 'held');
    },
  );
}
