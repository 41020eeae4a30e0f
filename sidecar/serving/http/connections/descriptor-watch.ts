import { closeSync, openSync } from 'node:fs';
import type { Logger } from 'pino';
import { openFileLimit } from './anonymous-connections.js';

/** So that a process that hovers at its limit does not fill the log. */
const CHECKS_TO_RECOVER = 3;

function shortage(): string | undefined {
  try {
    closeSync(openSync('/dev/null', 'r'));
    return undefined;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === 'EMFILE' || code === 'ENFILE' ? code : undefined;
  }
}

/** Out of descriptors, Node hangs up on each new connection and reports nothing. This does. */
export class DescriptorWatch {
  readonly #log: Logger;
  readonly #limitAtStart = openFileLimit();
  #checksToRecover = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  check(): void {
    const code = shortage();
    if (code === undefined) {
      if (this.#checksToRecover === 0 || --this.#checksToRecover > 0) return;
      this.#log.info('file descriptors are available again');
      return;
    }
    if (this.#checksToRecover === 0) {
      this.#log.error(
        { code, limitAtStart: this.#limitAtStart },
        'out of file descriptors: only open connections are served; raise the open-file limit',
      );
    }
    this.#checksToRecover = CHECKS_TO_RECOVER;
  }
}
