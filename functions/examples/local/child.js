import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** A Node process. Its output is kept, to explain a failed start. */
export class Child {
  #process;
  #closed;
  #output = '';

  constructor(args, options) {
    this.#process = spawn(process.execPath, args, options);
    this.#closed = once(this.#process, 'close');
    this.pid = this.#process.pid;
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => (this.#output += text));
    }
  }

  /** Waits for the output to match, and gives the pattern's first group. */
  async printed(pattern) {
    const ended = this.#closed.then(() => 'ended');
    while (!pattern.test(this.#output)) {
      const event = await Promise.race([once(this.#process.stdout, 'data'), ended]);
      if (event === 'ended') throw new Error(`a process ended as it started:\n${this.#output}`);
    }
    return pattern.exec(this.#output)[1];
  }

  async stop() {
    this.#process.kill('SIGKILL');
    await this.#closed;
  }
}
