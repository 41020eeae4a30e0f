import { spawnSync } from 'node:child_process';
import { run } from '../run.js';

/**
 * @param {string} program
 * @param {string[]} args
 * @param {string} [input]
 * @returns {boolean}
 */
function succeeds(program, args, input = '') {
  return spawnSync(program, args, { input, stdio: ['pipe', 'ignore', 'ignore'] }).status === 0;
}

/**
 * @param {string} source
 * @param {string} [compiler]
 * @returns {boolean}
 */
function preprocesses(source, compiler = process.env.CXX ?? 'c++') {
  return succeeds(compiler, ['-std=c++20', '-E', '-x', 'c++', '-'], source);
}

/** Clang before 16 cannot compile the standard library's ranges. */
export const CLANG = 'clang++-19';

/** Each probe asks for the thing itself, so that one installed without apt counts too. */
const PROBES = {
  'g++': () => preprocesses(''),
  'clang-19': () => succeeds(CLANG, ['--version']),
  'libclang-rt-19-dev': () => preprocesses('#include <sanitizer/asan_interface.h>\n', CLANG),
  'lld-19': () => succeeds('ld.lld-19', ['--version']),
  'llvm-19': () => succeeds('llvm-symbolizer-19', ['--version']),
  'python3-venv': () => succeeds('python3', ['-c', 'import ensurepip, venv']),
  'redis-server': () => succeeds('redis-server', ['--version']),
  'redis-tools': () => succeeds('redis-cli', ['--version']),
  memcached: () => succeeds('memcached', ['--version']),
  'libpmem2-dev': () => preprocesses('#include <libpmem2.h>\n'),
  librdkafka1: () => succeeds('python3', ['-c', 'import ctypes; ctypes.CDLL("librdkafka.so.1")']),
  'libgtest-dev': () => preprocesses('#include <gtest/gtest.h>\n'),
  'util-linux-extra': () => succeeds('fincore', ['--version']),
  curl: () => succeeds('curl', ['--version']),
  openssl: () => succeeds('openssl', ['version']),
  'default-jre-headless': () => succeeds('java', ['-version']),
  maven: () => succeeds('mvn', ['--version']),
  'golang-go': () => succeeds('go', ['version']),
  spin: () => succeeds('spin', ['-V']),
  prometheus: () => succeeds('promtool', ['--version']),
  chromium: () => succeeds('chromium', ['--version']),
};

/** @typedef {keyof typeof PROBES} SystemPackage */

export const TEST_PACKAGES = /** @type {SystemPackage[]} */ (Object.keys(PROBES));
/** @type {SystemPackage[]} */
export const SANITIZER_PACKAGES = [
  'g++',
  'libgtest-dev',
  'clang-19',
  'libclang-rt-19-dev',
  'lld-19',
  'llvm-19',
];

/**
 * @param {string[]} args
 * @returns {Promise<void>}
 */
function aptGet(args) {
  // Debian starts a daemon as it installs one, and the tests want only the program. With
  // SYSTEMD_OFFLINE set, systemctl ignores the request.
  const settings = ['DEBIAN_FRONTEND=noninteractive', 'SYSTEMD_OFFLINE=1'];
  const command = [...settings, 'apt-get', '-q', '-o', 'DPkg::Lock::Timeout=120', ...args];
  return process.getuid?.() === 0 ? run('env', command) : run('sudo', ['-n', 'env', ...command]);
}

/**
 * Installs those of the Debian packages that are missing.
 * @param {SystemPackage[]} names
 * @returns {Promise<void>}
 */
export async function installSystemPackages(names) {
  const missing = names.filter((name) => !PROBES[name]());
  if (missing.length === 0) return;

  const mayInstall = process.getuid?.() === 0 || succeeds('sudo', ['-n', 'true']);
  if (!mayInstall || !succeeds('apt-get', ['--version'])) {
    throw new Error(
      'some system packages are missing, and installing them takes apt-get and root. ' +
        `Install them and try again (Debian: sudo apt-get install ${missing.join(' ')}).`,
    );
  }
  await aptGet(['update']);
  await aptGet(['install', '-y', '--no-install-recommends', ...missing]);
}
