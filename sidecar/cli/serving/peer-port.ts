import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import { readFileText } from '../../config/files/file-text.js';
import { watchFileText } from '../../config/files/file-watch.js';
import { parseSecrets } from '../../config/files/secret-file.js';
import type { PeerSettings } from '../../config/peer-settings.js';
import { formatAddress } from '../../config/values/values.js';
import type { NativePeers, PeerAddress } from '../../engine/cluster-types.js';
import { messageOf } from '../../system/error-message.js';
import { applySecretReloads } from './reloading.js';

export interface PeerPort {
  /** Where the other nodes reach it. Null without `--peer`. */
  address: PeerAddress | null;
  stopReloading: () => Promise<void>;
}

function listen(core: NativePeers, node: string, settings: PeerSettings, secrets: Uint8Array[]) {
  const address = settings.listen ?? settings.advertised;
  try {
    return core.openPeers(node, address, secrets);
  } catch (cause) {
    const failure = `${formatAddress(address)}: ${messageOf(cause)}`;
    const flag = settings.listen ? '--peer-listen' : '--peer';
    throw new Error(`cannot open the peer address ${failure}. Choose another with ${flag}.`, {
      cause,
    });
  }
}

/** Listens at once, and follows the secret file. The cluster closes the port when it leaves. */
export async function openPeerPort(
  core: NativePeers,
  node: string,
  settings: PeerSettings | undefined,
  log: Logger,
): Promise<PeerPort> {
  if (settings === undefined) {
    core.openPeers(node, undefined, [randomBytes(32)]);
    return { address: null, stopReloading: () => Promise.resolve() };
  }
  const { advertised, secretFile } = settings;
  const firstText = await readFileText(secretFile, 'secret');
  const boundPort = listen(core, node, settings, parseSecrets(secretFile, firstText));

  const reload = (text: string): number | Error => {
    try {
      const secrets = parseSecrets(secretFile, text);
      core.setPeerSecrets(secrets);
      return secrets.length;
    } catch (error) {
      return error as Error;
    }
  };
  async function* reloads(signal: AbortSignal) {
    for await (const reading of watchFileText(secretFile, 'secret', firstText, signal)) {
      yield reading instanceof Error ? reading : reload(reading);
    }
  }
  const closing = new AbortController();
  const reloading = applySecretReloads(
    { secretFile, reloads },
    log.child({ for: 'peers' }),
    closing.signal,
  );
  return {
    address: { host: advertised.host, port: advertised.port === 0 ? boundPort : advertised.port },
    stopReloading() {
      closing.abort();
      return reloading;
    },
  };
}
