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
    console.log(`    ${name}: done in ${((performance.now() - startedMs) / 1000).toFixed(1)} s`);
    return true;
  } catch (error) {
    console.log(`    ${name} FAILED: ${error instanceof Error ? error.message : String(error)}`);
    return false;
  }
}
