// What one broker's start can leave for later ones: the classes that it loaded, as an archive
// that the JVM maps, and its freshly formatted storage. A broker does without them if need be.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

/** @typedef {{ classArchive: string, emptyStorage: string }} HeadStart */

/**
 * @param {string} jarsDir
 * @returns {string} An archive suits only the Java that made it, and jars at the same path.
 */
export function headStartDir(jarsDir) {
  const { stderr: version } = spawnSync('java', ['-fullversion'], { encoding: 'utf8' });
  const stamp = createHash('sha256').update(`${version} ${jarsDir}`).digest('hex').slice(0, 12);
  return `${jarsDir}-head-start-${stamp}`;
}

/**
 * @param {string} directory
 * @returns {HeadStart}
 */
export function headStartIn(directory) {
  return {
    classArchive: path.join(directory, 'classes.jsa'),
    emptyStorage: path.join(directory, 'storage'),
  };
}

/**
 * Gives what Kafka's storage tool would, without its JVM.
 * @param {HeadStart} headStart
 * @param {string} dataDir
 * @param {Record<string, string | number>} ids What differs in `meta.properties`.
 */
export function copyEmptyStorage({ emptyStorage }, dataDir, ids) {
  fs.cpSync(emptyStorage, dataDir, { recursive: true });
  const file = path.join(dataDir, 'meta.properties');
  const text = fs.readFileSync(file, 'utf8');
  const changed = text.replace(/^([\w.]+)=.*$/gm, (line, /** @type {string} */ name) =>
    name in ids ? `${name}=${String(ids[name])}` : line,
  );
  fs.writeFileSync(file, changed);
}
