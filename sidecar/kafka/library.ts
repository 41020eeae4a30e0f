import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { loadAddon } from '../engine/addon.js';
import { messageOf } from '../system/error-message.js';
import { packageFile } from '../system/files/package-file.js';

/** Where scripts/setup/librdkafka.js and the Dockerfile put it. */
const IN_PACKAGE = '.cache/librdkafka/lib/librdkafka.so.1';
const INSTALLER = 'scripts/install-librdkafka.js';

export function librdkafkaFile(): string {
  const named = process.env.NEARSTORE_LIBRDKAFKA ?? '';
  if (named !== '') return named;
  const own = packageFile(IN_PACKAGE);
  return fs.existsSync(own) ? own : 'librdkafka.so.1';
}

function load(): string {
  try {
    return loadAddon().loadRdkafka(librdkafkaFile());
  } catch (cause) {
    throw new Error(
      `--kafka needs librdkafka 2.0.2 to 2.3, or 2.10.1 and later (${messageOf(cause)}). ` +
        'On Debian 12 or Ubuntu 24.04, run "apt install librdkafka1". Anywhere, run ' +
        '"micromamba create -p DIR -c conda-forge librdkafka" and set ' +
        'NEARSTORE_LIBRDKAFKA=DIR/lib/librdkafka.so.1',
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
