import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';
import { createCondaPrefix } from './conda-programs.js';

/** As in the Dockerfile. Debian 12's version cannot use SCRAM with Kafka 4. */
const PACKAGE = 'librdkafka=2.14.1';
/** sidecar/kafka/library.ts looks here before it looks in the system. */
const DIRECTORY = path.join(projectRoot, '.cache', 'librdkafka');

/**
 * Takes librdkafka and the libraries that it needs from conda-forge, unless the cache has them.
 * @returns {Promise<void>}
 */
export async function installLibrdkafka() {
  const stamp = path.join(DIRECTORY, 'lib', PACKAGE);
  if (fs.existsSync(stamp)) return;
  const prefix = `${DIRECTORY}.${process.pid}`;
  try {
    await createCondaPrefix(prefix, [PACKAGE]);
    fs.writeFileSync(path.join(prefix, 'lib', PACKAGE), '');
    fs.rmSync(DIRECTORY, { recursive: true, force: true });
    fs.mkdirSync(DIRECTORY);
    fs.renameSync(path.join(prefix, 'lib'), path.dirname(stamp));
  } finally {
    fs.rmSync(prefix, { recursive: true, force: true });
  }
}
