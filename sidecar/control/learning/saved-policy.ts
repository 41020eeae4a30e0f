import type { Logger } from 'pino';
import { writeAtomically } from '../../system/files/output-file.js';
import { reasonOf } from '../../system/files/system-error.js';
import type { Learner } from '../../engine/tiering/learner.js';
import { encodeModel, NewerModel, readModel } from './model-file.js';
import { decodeFloats, encodeWeights } from './weights.js';

/** A native policy's parameters, in a model file. Nothing here throws: a failure is logged. */
export class SavedPolicy {
  readonly #name: string;
  readonly #learner: Learner;
  readonly #file: string;
  readonly #log: Logger;
  /** The parameters as they were at the start, or when last saved. */
  #unchanged: string;
  #saves = 0;
  #saving = Promise.resolve();
  #isFailing = false;
  /** After a rollback, the newer release should find its file again. */
  #isOfNewerRelease = false;

  constructor(name: string, learner: Learner, file: string, log: Logger) {
    this.#name = name;
    this.#learner = learner;
    this.#file = file;
    this.#log = log;
    this.#unchanged = encodeWeights(learner.parameters());
  }

  async restore(): Promise<void> {
    const file = this.#file;
    try {
      const { policy, updates, parameters } = await readModel(file);
      if (policy !== this.#name) throw new Error(`it is for ${policy}`);
      if (typeof parameters !== 'string') throw new Error('its parameters are not in base64');
      if (!this.#learner.load(decodeFloats(parameters))) {
        throw new Error('its parameters are out of range, or for another number of tiers');
      }
      this.#unchanged = parameters;
      this.#saves = updates;
      this.#log.info({ file }, 'took up the model that was learned so far');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return;
      this.#isOfNewerRelease = error instanceof NewerModel;
      const plan = this.#isOfNewerRelease ? ' without saving' : '';
      const reason = reasonOf(error);
      this.#log.warn({ file, reason }, `ignoring the saved model, to learn afresh${plan}`);
    }
  }

  /** Writes only if the parameters have changed. */
  save(): Promise<void> {
    // In turn, since two writes would share one draft.
    this.#saving = this.#saving.then(this.#write.bind(this));
    return this.#saving;
  }

  async #write(): Promise<void> {
    if (this.#isOfNewerRelease) return;
    try {
      const parameters = encodeWeights(this.#learner.parameters());
      if (parameters === this.#unchanged) return;
      const model = { policy: this.#name, updates: this.#saves + 1, parameters };
      await writeAtomically(this.#file, encodeModel(model));
      this.#unchanged = parameters;
      this.#saves = model.updates;
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) this.#log.warn({ reason: reasonOf(error) }, 'the model was not saved');
      this.#isFailing = true;
    }
  }
}
