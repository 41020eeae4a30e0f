import test from 'ava';
import { makeCertificate } from '../../harness/cluster/kafka.js';
import { scratchDir } from '../../harness/scratch.js';
import { openNode, OTHER_SECRET } from './nodes.js';

function tlsFlags(t) {
  const { certFile, keyFile } = makeCertificate(scratchDir(t), 'peer');
  return { peerCertFile: certFile, peerKeyFile: keyFile, peerCaFile: certFile };
}

test('nodes call each other over TLS, and still need the secret', async (t) => {
  const flags = tlsFlags(t);
  const [a, b] = [await openNode(t, 'a', flags), await openNode(t, 'b', flags)];
  t.regex(b.peerUrl, /^https:\/\/127\.0\.0\.1:\d+$/);
  t.is(await a.ask(b, 'x'), 'x');
  const c = await openNode(t, 'c', { ...flags, secrets: [OTHER_SECRET] });
  await t.throwsAsync(c.ask(b, 'x'), { message: /--secret-file/ });
});

for (const [fault, message, openCallee] of [
  ['an unknown authority', /self.signed certificate/, (t) => openNode(t, 'b', tlsFlags(t))],
  ['no TLS', /this node has TLS/, (t) => openNode(t, 'b')],
  [
    'a certificate for another host',
    /does not match/,
    (t, flags) => openNode(t, 'b', { ...flags, peer: 'localhost:0' }),
  ],
  [
    'no TLS behind an https address',
    /TLS handshake failed/,
    async (t) => {
      const { node, peerUrl } = await openNode(t, 'b');
      return { node, peerUrl: peerUrl.replace('http:', 'https:') };
    },
  ],
]) {
  test(`a peer with ${fault} is not called, and is logged once`, async (t) => {
    const flags = tlsFlags(t);
    const [a, b] = [await openNode(t, 'a', flags), await openCallee(t, flags)];
    for (let call = 0; call < 3; call++) await t.throwsAsync(a.ask(b, 'x'), { message });
    t.is(a.logged.length, 1);
    t.regex(a.logged[0].reason, message);
  });
}
