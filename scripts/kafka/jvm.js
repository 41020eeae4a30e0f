import { spawn } from 'node:child_process';
import path from 'node:path';

const KEPT_OUTPUT_CHARACTERS = 4000;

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
   */
  constructor(jarsDir, args, temporaryDir) {
    const flags = [...JVM_FLAGS, `-Djava.io.tmpdir=${temporaryDir}`];
    const java = ['java', ...flags, '-cp', path.join(jarsDir, '*'), ...args];
    // Detached, so that Ctrl-C reaches its owner alone.
    const child = spawn('setpriv', ['--pdeathsig', 'KILL', ...java], {
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    this.#child = child;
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
    this.#child.kill(signal);
  }
}
