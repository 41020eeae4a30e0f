import fs from 'node:fs';
import { scratchDir } from '../scratch.js';
import { Sidecar } from '../sidecar.js';

/** The heuristic spares each process the loading of TensorFlow.js. */
const CHEAP_FLAGS = { media: 'emulated-pmem', poolPolicy: 'heuristic' };

/** A sidecar of a cluster. cluster.js says what it can do. */
export class ClusterNode extends Sidecar {
  isPaused = false;
  cuts = { kafka: false, peers: false };
  /** What the processes before the latest wrote. */
  earlierOutput = '';
  #shouldRun = false;
  #onCutsChanged;

  constructor(t, flags, onCutsChanged) {
    super(scratchDir(t), { ...CHEAP_FLAGS, dataDir: scratchDir(t, '/dev/shm'), ...flags });
    this.id = flags.nodeId;
    this.#onCutsChanged = onCutsChanged;
    t.teardown(() => this.tearDown(t));
  }

  /** Whether the others should count it among the living. */
  get isPresent() {
    return this.#shouldRun && !this.isPaused && !this.cuts.kafka;
  }

  async start(changes) {
    await super.start(changes);
    this.#shouldRun = true;
  }

  #assertHasNotCrashed() {
    if (this.#shouldRun && !this.isRunning) {
      throw new Error(`node ${this.id} ended by itself:\n${this.output.slice(-4000)}`);
    }
  }

  async #end(how) {
    this.#assertHasNotCrashed();
    const wasRunning = this.#shouldRun;
    this.#shouldRun = false;
    const status = await how();
    this.isPaused = false;
    if (wasRunning) this.earlierOutput += this.output;
    return status;
  }

  stop() {
    if (this.isPaused) this.resume();
    return this.#end(() => super.stop());
  }

  kill() {
    return this.#end(() => super.kill());
  }

  async wipe() {
    await this.kill();
    fs.rmSync(this.dataDir, { recursive: true, force: true });
  }

  async stats() {
    this.#assertHasNotCrashed();
    // A connection that was kept alive may be closed just as it is used, as after a pause.
    return super.stats().catch((error) => {
      this.#assertHasNotCrashed();
      if (error.code !== 'ECONNRESET') throw error;
      return super.stats();
    });
  }

  pause() {
    process.kill(this.pid, 'SIGSTOP');
    this.isPaused = true;
  }

  resume() {
    process.kill(this.pid, 'SIGCONT');
    this.isPaused = false;
  }

  cutOff(...sides) {
    const isCut = (side) => sides.length === 0 || sides.includes(side);
    this.cuts = { kafka: isCut('kafka'), peers: isCut('peers') };
    this.#onCutsChanged();
  }

  heal() {
    this.cuts = { kafka: false, peers: false };
    this.#onCutsChanged();
  }
}
