import { Aborted, NotDone, OutcomeUnknown } from './connections.js';

export function isRead({ kind, steps }) {
  return steps?.every(isRead) ?? kind === 'get';
}

const nowNs = () => Math.round(performance.now() * 1e6);

/** What the clients asked and were told, in the checker's format. One clock times them all. */
export class History {
  operations = [];
  /** Replies that the contract does not allow, whatever the faults. */
  surprises = [];
  refusals = [];
  phase = 'start';

  /**
   * Runs `perform`, and resolves with `done`, `refused` or `unknown`. A refused write is left out,
   * so the checker finds it out if it shows after all. `perform` is given the operation, to which it
   * may add what it learns.
   */
  async record(request, perform) {
    const operation = { ...request, phase: this.phase, callNs: nowNs(), returnNs: null };
    try {
      const reply = await perform(operation);
      this.operations.push({ ...operation, reply, returnNs: nowNs() });
      return 'done';
    } catch (error) {
      if (!(error instanceof NotDone || error instanceof OutcomeUnknown)) {
        this.surprises.push(
          `${this.phase}: ${request.kind} ${request.key} on ${request.node}: ${error.message}`,
        );
      }
      if (error instanceof NotDone || isRead(request)) {
        const refusal = { ...operation, returnNs: nowNs(), reason: error.message };
        if (!(error instanceof Aborted)) this.refusals.push(refusal);
        return 'refused';
      }
      this.operations.push(operation);
      return 'unknown';
    }
  }
}
