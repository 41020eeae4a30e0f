/** @type {{ name: string, durationMs: number }[]} */
const endedSteps = [];

/**
 * @param {number} durationMs
 * @returns {string}
 */
function inSeconds(durationMs) {
  return `${(durationMs / 1000).toFixed(1)} s`;
}

/**
 * Runs one named part of a longer job, and reports a failure instead of throwing it.
 * @param {string} name
 * @param {() => Promise<void>} work
 * @returns {Promise<boolean>} Whether it succeeded.
 */
export async function runStep(name, work) {
  console.log(`==> ${name}`);
  const startedMs = performance.now();
  try {
    await work();
    console.log(`    ${name}: done in ${inSeconds(performance.now() - startedMs)}`);
    return true;
  } catch (error) {
    console.log(`    ${name} FAILED: ${error instanceof Error ? error.message : String(error)}`);
    return false;
  } finally {
    endedSteps.push({ name, durationMs: performance.now() - startedMs });
  }
}

/** @returns {string} A table of the wall time of each step so far, and of this whole process. */
export function stepTimes() {
  return [...endedSteps, { name: 'in all', durationMs: performance.now() }]
    .map(({ name, durationMs }) => `${inSeconds(durationMs).padStart(10)}  ${name}`)
    .join('\n');
}
