import test from 'ava';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { loadPeerSettings } from '../../dist/sidecar/config/peer-settings.js';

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
  [{ ...PEER, peerListen: '0.0.0.0:0' }, /^--peer-listen takes any free port.* 9472$/],
  ...['peerCertFile', 'peerKeyFile', 'peerCaFile'].map((name) => [
    { ...PEER, [name]: 'file' },
    /^--peer-\w+-file: traffic between sidecars is always encrypted.*remove this setting$/,
  ]),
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
