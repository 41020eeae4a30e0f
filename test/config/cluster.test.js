import test from 'ava';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { loadPeerSettings } from '../../dist/sidecar/config/peer-settings.js';
import { makeCertificate } from '../harness/cluster/kafka.js';
import { scratchDir } from '../harness/scratch.js';
import { openNode } from '../serving/peers/nodes.js';

const PEER = { peer: '10.0.0.7:9472', kafka: 'kafka:9092', secretFile: 'secret' };

async function load(flags) {
  return loadPeerSettings((await Configuration.load(flags, {})).settings);
}

for (const [flags, message] of [
  ...['0.0.0.0:1', '0:1', '[::]:1', '[0:0::0]:1', '[::ffff:0.0.0.0]:1'].map((peer) => [
    { peer },
    /^--peer: .* is a wildcard.*--peer-listen$/,
  ]),
  [{ peer: '10.0.0.256:1' }, /^--peer: .*neither a host name nor an IP address/],
  [{ peer: PEER.peer, secretFile: 'secret' }, /^--peer needs --kafka/],
  [{ peer: PEER.peer, kafka: PEER.kafka }, /^--peer needs --secret-file/],
  [{ peerListen: '0.0.0.0:1' }, /^--peer-listen needs --peer,/],
  [{ peerCaFile: 'ca' }, /^--peer-ca-file needs --peer,/],
  [{ ...PEER, peerListen: '0.0.0.0:0' }, /^--peer-listen takes any free port.* 9472$/],
  [{ ...PEER, peerCertFile: 'crt' }, /^--peer-cert-file needs --peer-key-file$/],
  [{ ...PEER, peerKeyFile: 'key' }, /^--peer-key-file needs --peer-cert-file$/],
  [{ ...PEER, peerCaFile: 'ca' }, /^--peer-ca-file needs --peer-cert-file/],
  [{ sharedReplicas: '0' }, /^--shared-replicas: "0" is not a whole number from 1 /],
  [{ sharedReplicas: '1.5' }, /^--shared-replicas: /],
  [{ sharedPartitions: '513' }, /^--shared-partitions: .* from 1 to 512$/],
  [{ sharedCheckpointAfter: '16' }, /^--shared-checkpoint-after: "16" is less than 1 KiB/],
]) {
  test(`${JSON.stringify(flags)} is refused`, async (t) => {
    await t.throwsAsync(load(flags), { message });
  });
}

test('without --peer there are no peers', async (t) => {
  t.is(await load({ kafka: PEER.kafka, secretFile: 'secret' }), undefined);
});

test('a key must be that of the certificate', async (t) => {
  const [one, other] = ['one', 'other'].map((name) => makeCertificate(scratchDir(t), name));
  await t.throwsAsync(load({ ...PEER, peerCertFile: one.certFile, peerKeyFile: other.keyFile }), {
    message: /^--peer-key-file: .* is not the key of the certificate/,
  });
});

test('a node listens at --peer-listen, and names --peer to the others', async (t) => {
  const a = await openNode(t, 'a', { peer: 'node-a.example:0', peerListen: '127.0.0.1:0' });
  const { hostname, port } = new URL(a.peerUrl);
  t.is(hostname, 'node-a.example');
  t.is(await a.ask({ node: 'a', peerUrl: `http://127.0.0.1:${port}` }, 'x'), 'x');
  await t.throwsAsync(openNode(t, 'b', { peer: `127.0.0.1:${port}` }), {
    message: /^cannot open the peer address .*in use\. Choose another with --peer\.$/,
  });
});
