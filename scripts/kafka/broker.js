import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { copyEmptyStorage, headStartDir, headStartIn } from './head-start.js';
import { installKafka } from './jars.js';
import { Jvm } from './jvm.js';
import { freePort, LOOPBACK } from './ports.js';
import { brokerProperties } from './properties.js';

/** @typedef {import('./head-start.js').HeadStart} HeadStart */

/**
 * @typedef {object} BrokerOptions
 * @property {number} port
 * @property {import('./properties.js').Member} [member] Without it, the broker is alone.
 * @property {string} [dataParent] Where its data goes, if not with its other temporary files.
 * @property {number} [securePort]
 * @property {import('./properties.js').ProxiedListener[]} [proxied]
 * @property {import('./properties.js').Properties} [properties]
 * @property {Record<string, string>} [env] For its JVM.
 * @property {string[]} [formatArgs] More arguments for Kafka's storage tool.
 * @property {HeadStart} [recordInto] Is complete after `start` and `stop`.
 */

/** Its input ends when this process does, even by SIGKILL. The pause lets the JVM die first. */
const REMOVE_WHEN_ORPHANED = 'read -r _; sleep 1; rm -rf -- "$0" "$1"';

/** @returns {string} In the form of Kafka's ids. */
export function randomId() {
  return randomBytes(16).toString('base64url');
}

/** @param {string} parent */
function temporaryDirIn(parent) {
  return fs.mkdtempSync(path.join(parent, 'nearstore-kafka-'));
}

/** One Kafka node on loopback, with its data in a temporary directory. */
export class Broker {
  #options;
  /** The JVM loads libraries from here, which a tmpfs may forbid. */
  #directory;
  #dataHome;
  #propertiesFile;
  #janitor;
  #janitorEnded;
  /** @type {Jvm | undefined} */
  #jvm;

  /** @param {BrokerOptions} options */
  constructor(options) {
    this.#options = options;
    this.brokers = `${LOOPBACK}:${options.port}`;
    this.#dataHome = temporaryDirIn(path.resolve(options.dataParent ?? os.tmpdir()));
    this.#directory =
      options.dataParent === undefined ? this.#dataHome : temporaryDirIn(os.tmpdir());
    this.dataDir = path.join(this.#dataHome, 'data');
    this.#propertiesFile = path.join(this.#directory, 'server.properties');
    this.#janitor = spawn('sh', ['-c', REMOVE_WHEN_ORPHANED, this.#directory, this.#dataHome], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    this.#janitorEnded = once(this.#janitor, 'close');
  }

  /**
   * Resolves when clients can connect. After `kill` or `stop`, it has the same port and data.
   * @returns {Promise<void>}
   */
  async start() {
    await freePort(this.#options.port);
    const jarsDir = await installKafka();
    const headStart = headStartIn(headStartDir(jarsDir));
    if (!fs.existsSync(this.dataDir)) await this.#format(jarsDir, headStart);
    const { recordInto } = this.#options;
    const flags = [];
    if (recordInto !== undefined) {
      fs.cpSync(this.dataDir, recordInto.emptyStorage, { recursive: true });
      flags.push(`-XX:ArchiveClassesAtExit=${recordInto.classArchive}`);
    } else if (fs.existsSync(headStart.classArchive)) {
      flags.push(`-XX:SharedArchiveFile=${headStart.classArchive}`);
    }
    const jvm = this.#launch(jarsDir, [...flags, 'kafka.Kafka', this.#propertiesFile]);
    if (!(await jvm.logs('Kafka Server started'))) {
      throw new Error(`Kafka did not start:\n${jvm.output}`);
    }
  }

  /** @returns {Promise<string>} The last output of the running broker, once it has ended. */
  async ended() {
    await this.#jvm?.exited;
    return this.#jvm?.output ?? '';
  }

  /** @returns {number | undefined} */
  get pid() {
    return this.#jvm?.pid;
  }

  /** @param {NodeJS.Signals} signal SIGSTOP makes a broker that hangs, until SIGCONT. */
  signal(signal) {
    this.#jvm?.signal(signal);
  }

  /** An orderly shutdown. */
  async stop() {
    this.signal('SIGTERM');
    await this.ended();
  }

  async kill() {
    this.signal('SIGKILL');
    await this.ended();
  }

  /** Kills the broker and empties its disks. */
  async wipe() {
    await this.kill();
    fs.rmSync(this.dataDir, { recursive: true, force: true });
  }

  /**
   * Copies the running broker's disks, as of one instant.
   * @returns {() => Promise<void>} Kills the broker, and puts that copy in place of its data.
   */
  copyData() {
    const copy = path.join(temporaryDirIn(this.#dataHome), 'data');
    this.signal('SIGSTOP');
    fs.cpSync(this.dataDir, copy, { recursive: true });
    this.signal('SIGCONT');
    return async () => {
      await this.wipe();
      fs.renameSync(copy, this.dataDir);
    };
  }

  /** Kills the broker and removes all that it had. It cannot start again. */
  async discard() {
    await this.kill();
    for (const directory of [this.#directory, this.#dataHome]) {
      fs.rmSync(directory, { recursive: true, force: true });
    }
    this.#janitor.kill('SIGKILL');
    await this.#janitorEnded;
  }

  /**
   * @param {string} jarsDir
   * @param {HeadStart} headStart
   * @returns {Promise<void>}
   */
  async #format(jarsDir, headStart) {
    const { properties = {}, formatArgs = [], ...ports } = this.#options;
    const member = this.#options.member ?? {
      clusterId: randomId(),
      id: 1,
      size: 1,
      controllerPorts: [await freePort()],
    };
    const layout = { ...ports, member, dataDir: this.dataDir };
    fs.writeFileSync(this.#propertiesFile, brokerProperties(layout, properties));
    const { clusterId } = member;
    if (formatArgs.length === 0 && fs.existsSync(headStart.emptyStorage)) {
      const ids = { 'cluster.id': clusterId, 'node.id': member.id, 'directory.id': randomId() };
      copyEmptyStorage(headStart, this.dataDir, ids);
      return;
    }
    const jvm = this.#launch(jarsDir, [
      'kafka.tools.StorageTool',
      'format',
      `--cluster-id=${clusterId}`,
      `--config=${this.#propertiesFile}`,
      ...formatArgs,
    ]);
    if ((await jvm.exited) !== 0) throw new Error(`cannot format Kafka's storage:\n${jvm.output}`);
  }

  /**
   * @param {string} jarsDir
   * @param {string[]} args
   * @returns {Jvm}
   */
  #launch(jarsDir, args) {
    this.#jvm = new Jvm(jarsDir, args, this.#directory, this.#options.env);
    return this.#jvm;
  }
}
