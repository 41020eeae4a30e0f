import type { Logger } from 'pino';
import { loadPeerSettings } from '../../config/peer-settings.js';
import type { Settings } from '../../config/settings.js';
import { Keyring } from '../../serving/peers/keyring.js';
import type { Peers } from '../../cluster/protocol/peers.js';
import { listenForPeers } from '../../serving/peers/server.js';
import { applySecretReloads } from './reloading.js';

/** Listens at once, and follows the secret file until it is closed. Nothing without `--peer`. */
export async function openPeers(
  settings: Settings,
  nodeId: string,
  log: Logger,
): Promise<Peers | undefined> {
  const peerSettings = await loadPeerSettings(settings);
  if (peerSettings === undefined) return undefined;
  const keyring = await Keyring.load(peerSettings.secretFile);
  // Loaded here, so that a node without peers does not pay for an HTTP client.
  const { PeerClient } = await import('../../serving/peers/client.js');
  const client = new PeerClient(keyring, peerSettings.tls, log);
  const server = await listenForPeers(peerSettings, nodeId, keyring, log);

  const closing = new AbortController();
  const reloading = applySecretReloads(keyring, log.child({ for: 'peers' }), closing.signal);
  return {
    url: server.url,
    serve: (handler) => {
      server.serve(handler);
    },
    call: (peer, request, signal) => client.call(peer, request, signal),
    async close() {
      closing.abort();
      await Promise.all([client.close(), server.close(), reloading]);
    },
  };
}
