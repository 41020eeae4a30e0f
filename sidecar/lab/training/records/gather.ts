import type { Transition } from '../../../control/controller/observation/observation.js';
import type { Supervision } from '../../../system/terminal/supervision.js';
import { collectTransitions } from './collect.js';
import { MAX_TRANSITIONS, readTransitions, writeTransitions } from './transition-file.js';

export interface Sources {
  files: string[];
  live?: { admin: URL; steps: number };
  /** Gets all of them, even if collecting fails or is interrupted. */
  saveTo?: string;
  onSaved: (count: number) => void;
}

/** The transitions of the files, and then those of the live sidecar. */
export async function gatherTransitions(
  { files, live, saveTo, onSaved }: Sources,
  supervision: Supervision,
): Promise<Transition[]> {
  let transitions: Transition[] = [];
  for (const [index, file] of files.entries()) {
    supervision.onProgress?.('Reading transitions', index / files.length);
    transitions = transitions.concat(await readTransitions(file, supervision.signal));
    if (transitions.length + (live?.steps ?? 0) > MAX_TRANSITIONS) {
      throw new Error(`with ${file}, there would be over ${MAX_TRANSITIONS} transitions`);
    }
  }
  try {
    if (live === undefined) return transitions;
    for await (const each of collectTransitions({ ...live, ...supervision }))
      transitions.push(each);
    return transitions;
  } finally {
    if (saveTo !== undefined && transitions.length > 0) {
      await writeTransitions(saveTo, transitions);
      onSaved(transitions.length);
    }
  }
}
