type Undo = () => void | Promise<void>;

/** Runs `work`, and then what it deferred, last first, even if `work` or a step fails. */
export async function withTeardown(
  work: (defer: (undo: Undo) => void) => Promise<void>,
): Promise<void> {
  const steps: Undo[] = [];
  const failures: unknown[] = [];
  const attempt = async (step: Undo): Promise<void> => {
    try {
      await step();
    } catch (error) {
      failures.push(error);
    }
  };
  await attempt(() => work((undo) => steps.unshift(undo)));
  for (const step of steps) await attempt(step);
  // Later failures tend to follow from the first.
  if (failures.length > 0) throw failures[0];
}
