import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const KEPT_OUTPUT_CHARACTERS = 4000;
const STOP_LIMIT_MS = 10_000;

/**
 * @param {number} pid
 * @returns {boolean}
 */
function hasThreadAtWork(pid) {
  const tasks = `/proc/${pid}/task`;
  try {
    return fs
      .readdirSync(tasks)
      .some((task) => /^State:\s+[RSD]/m.test(fs.readFileSync(`${tasks}/${task}/status`, 'utf8')));
  } catch {
    // A thread has just ended, or the whole process has.
    return fs.existsSync(tasks);
  }
}

/** A quick start and little CPU matter more here than peak throughput. */
const JVM_FLAGS = [
  '-Xms128m',
  '-Xmx512m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-XX:-UsePerfData',
  '-XX:+UnlockDiagnosticVMOptions',
  '-XX:-BytecodeVerificationRemote',
  '-Djava.net.preferIPv4Stack=true',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
];

/** One of Kafka's programs. The kernel kills it if this process dies, however that happens. */
export class Jvm {
  /** The end of what it has printed. */
  output = '';
  #child;

  /**
   * @param {string} jarsDir
   * @param {string[]} args Any more flags, the main class, and its arguments.
   * @param {string} temporaryDir
   * @param {Record<string, string>} [env] Beside this process's own.
   */
  constructor(jarsDir, args, temporaryDir, env) {
    const flags = [...JVM_FLAGS, `-Djava.io.tmpdir=${temporaryDir}`];
    const java = ['java', ...flags, '-cp', path.join(jarsDir, '*'), ...args];
    // Detached, so that Ctrl-C reaches its owner alone.
    const child = spawn('setpriv', ['--pdeathsig', 'KILL', ...java], {
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
      env: { ...process.env, ...env },
    });
    this.#child = child;
    this.pid = child.pid;
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (/** @type {string} */ text) => {
        this.output = this.output.slice(-KEPT_OUTPUT_CHARACTERS) + text;
      });
    }
    child.on('error', (error) => {
      this.output += `cannot run setpriv, which is part of util-linux: ${error.message}`;
    });
    /** @type {Promise<number | null>} */
    this.exited = new Promise((resolve) => child.on('close', resolve));
  }

  /**
   * @param {string} text
   * @returns {Promise<boolean>} False if it ended without logging the text.
   */
  logs(text) {
    return new Promise((resolve) => {
      this.#child.stderr.on('data', () => {
        if (this.output.includes(text)) resolve(true);
      });
      void this.exited.then(() => {
        resolve(false);
      });
    });
  }

  /** @param {NodeJS.Signals} signal */
  signal(signal) {
    const { pid } = this.#child;
    if (!this.#child.kill(signal) || signal !== 'SIGSTOP' || pid === undefined) return;
    // One thread takes the signal, and until it gets a core the others go on answering.
    const deadlineMs = performance.now() + STOP_LIMIT_MS;
    while (hasThreadAtWork(pid) && performance.now() < deadlineMs) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
