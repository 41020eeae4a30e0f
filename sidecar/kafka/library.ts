import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { loadAddon } from '../engine/addon.js';
import { messageOf } from '../system/error-message.js';
import { packageFile } from '../system/files/package-file.js';

/** Where scripts/setup/librdkafka.js puts a later version than the system may have. */
const IN_CHECKOUT = '.cache/librdkafka/lib/librdkafka.so.1';
const INSTALLER = 'scripts/install-librdkafka.js';

function load(): string {
  const own = packageFile(IN_CHECKOUT);
  const found = fs.existsSync(own) ? own : 'librdkafka.so.1';
  const named = process.env.NEARSTORE_LIBRDKAFKA ?? '';
  try {
    return loadAddon().loadRdkafka(named === '' ? found : named);
  } catch (cause) {
    throw new Error(
      `--kafka needs librdkafka 2.0.2 or later (${messageOf(cause)}). Install it (on Debian or ` +
        'Ubuntu: apt install librdkafka1), or set NEARSTORE_LIBRDKAFKA to its file',
      { cause },
    );
  }
}

/** Gives librdkafka's version. Under `npm start`, it installs the library if that is missing. */
export function loadLibrdkafka(): string {
  try {
    return load();
  } catch (error) {
    const isNpmStart = process.env.npm_lifecycle_event === 'start';
    if (!isNpmStart || !fs.existsSync(packageFile(INSTALLER))) throw error;
    spawnSync(process.execPath, [packageFile(INSTALLER)], { stdio: ['ignore', 2, 2] });
    return load();
  }
}
