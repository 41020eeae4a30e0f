import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';
import { installSystemPackages } from '../setup/system-packages.js';

const MIN_JAVA_VERSION = 17;

const pomFile = path.join(projectRoot, 'scripts', 'kafka', 'pom.xml');
const cacheDir = path.join(projectRoot, '.cache', 'kafka');

/** @returns {Promise<void>} */
async function requireJava() {
  await installSystemPackages(['default-jre-headless']);
  const { stderr } = spawnSync('java', ['-version'], { encoding: 'utf8' });
  const [, version] = /version "(?:1\.)?(\d+)/.exec(stderr) ?? [];
  if (Number(version) < MIN_JAVA_VERSION) {
    throw new Error(
      `Kafka 4 needs Java ${MIN_JAVA_VERSION} or later, and the java on PATH is ${String(version)}`,
    );
  }
}

/**
 * @param {string} directory
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
async function download(directory, signal) {
  await installSystemPackages(['maven']);
  console.error('Fetching Apache Kafka with Maven');
  // A repository of its own, since Maven's shared one is not safe for two fetches at once.
  const settings = [
    `-Dmaven.repo.local=${path.join(directory, 'repository')}`,
    `-DoutputDirectory=${path.join(directory, 'jars')}`,
    '-DincludeScope=runtime',
  ];
  const flags = ['--batch-mode', '--quiet', '--strict-checksums', '--file', pomFile];
  try {
    await run('mvn', [...flags, ...settings, 'dependency:copy-dependencies'], {
      stdio: ['ignore', process.stderr, process.stderr],
      signal,
      killSignal: 'SIGKILL',
    });
  } catch (cause) {
    const reason = /** @type {Error} */ (cause).message;
    throw new Error(`cannot download Kafka: ${reason}. Check the network and Maven's settings.`, {
      cause,
    });
  }
}

/**
 * Makes sure of Java and of the broker's jars. Their directory appears whole or not at all.
 * @returns {Promise<string>} That directory.
 */
export async function installKafka() {
  await requireJava();
  const stamp = createHash('sha256').update(fs.readFileSync(pomFile)).digest('hex').slice(0, 12);
  const jarsDir = path.join(cacheDir, stamp);
  if (fs.existsSync(jarsDir)) return jarsDir;

  fs.mkdirSync(cacheDir, { recursive: true });
  const partialDir = fs.mkdtempSync(path.join(cacheDir, 'partial-'));
  const fetching = new AbortController();
  const cleanUp = () => {
    fetching.abort();
    fs.rmSync(partialDir, { recursive: true, force: true, maxRetries: 3 });
  };
  process.once('exit', cleanUp);
  try {
    await download(partialDir, fetching.signal);
    fs.renameSync(path.join(partialDir, 'jars'), jarsDir);
  } catch (error) {
    // Another process may have finished first.
    if (!fs.existsSync(jarsDir)) throw error;
  } finally {
    process.off('exit', cleanUp);
    cleanUp();
  }
  return jarsDir;
}
