import { NotDone, OutcomeUnknown } from './connections.js';

const nowNs = () => Math.round(performance.now() * 1e6);

/** What the clients asked and were told, in the checker's format. One clock times them all. */
export class History {
  operations = [];
  /** Replies that the contract does not allow, whatever the faults. */
  surprises = [];
  refusals = 0;
  phase = 'start';

  /**
   * Runs `perform`, and resolves with `done`, `refused` or `unknown`. A refused write is left out,
   * so the checker finds it out if it shows after all.
   */
  async record(request, perform) {
    const operation = { ...request, phase: this.phase, callNs: nowNs(), returnNs: null };
    try {
      const reply = await perform();
      this.operations.push({ ...operation, reply, returnNs: nowNs() });
      return 'done';
    } catch (error) {
      if (!(error instanceof NotDone || error instanceof OutcomeUnknown)) {
        this.surprises.push(
          `${this.phase}: ${request.kind} ${request.key} on ${request.node}: ${error.message}`,
        );
      }
      if (error instanceof NotDone || request.kind === 'get') {
        this.refusals += 1;
        return 'refused';
      }
      this.operations.push(operation);
      return 'unknown';
    }
  }
}
