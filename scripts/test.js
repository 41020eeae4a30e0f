// Sets up, builds, lints and tests. Only tests count as passed; any other step that fails counts
// as one failure.
import { runInBackground } from './background.js';
import { runJobs } from './building/jobs.js';
import { rehearseKafka } from './kafka/rehearsal.js';
import { run } from './run.js';
import { SANITIZED_SUITES } from './sanitizers/suites.js';
import { installFirstRelease } from './setup/first-release.js';
import { installGoProgram } from './setup/go-program.js';
import { installHelm } from './setup/helm.js';
import { installKubernetes } from './setup/kubernetes.js';
import { installLibrdkafka } from './setup/librdkafka.js';
import { installNode24 } from './setup/node24.js';
import { installPythonTools } from './setup/python-tools.js';
import { installSystemPackages, TEST_PACKAGES } from './setup/system-packages.js';
import { runStep, stepTimes } from './step.js';
import { runAvaTests } from './testing/ava-tests.js';
import { failureExcerpts } from './testing/failure-excerpts.js';
import { buildNativeTests, runNativeTests } from './testing/native-tests.js';

const totals = { passed: 0, failed: 0 };
/** @type {string[]} */
const failedSteps = [];

/**
 * @param {string} name
 * @param {() => Promise<void>} work
 * @returns {Promise<boolean>}
 */
async function prepare(name, work) {
  if (await runStep(name, work)) return true;
  totals.failed += 1;
  failedSteps.push(name);
  return false;
}

/**
 * @param {string} name
 * @param {() => Promise<import('./testing/suite.js').Totals>} runTests
 * @returns {Promise<void>}
 */
async function countTests(name, runTests) {
  const hasPassed = await runStep(name, async () => {
    const { passed, failed } = await runTests();
    totals.passed += passed;
    totals.failed += failed;
    if (failed > 0) throw new Error(`${failed} of ${passed + failed} did not pass`);
  });
  if (!hasPassed) failedSteps.push(name);
}

/** One after another, since some of them call apt-get. */
async function setUp() {
  await installPythonTools();
  await rehearseKafka();
  await installNode24();
  await installLibrdkafka();
  await installHelm();
  await installKubernetes();
  await installGoProgram('porcupine');
  await installGoProgram('collector');
  await installFirstRelease();
}

async function runEverything() {
  if (!(await prepare('system packages', () => installSystemPackages(TEST_PACKAGES)))) return;
  // Side by side, since each of them waits for downloads, or leaves a core idle.
  const outcomes = await Promise.all([
    prepare('set-up', setUp),
    prepare('build', () => run(process.execPath, ['scripts/build.js'])),
  ]);
  if (outcomes.includes(false)) return;

  const finishLinting = runInBackground('scripts/lint.js');
  const finishSanitizedBuilds = runInBackground('scripts/sanitize.js', '--build-only');
  if (await prepare('build of the native tests', buildNativeTests)) {
    await countTests('native tests', runNativeTests);
  }
  await countTests('ava', runAvaTests);
  if (await prepare('wait for the sanitized builds', finishSanitizedBuilds)) {
    // Two at a time, since each keeps one core busy.
    await runJobs(Object.entries(SANITIZED_SUITES), 2, (suite) => countTests(...suite));
  }
  await prepare('wait for the linters', finishLinting);
}

await runEverything();
for (const excerpt of failureExcerpts()) console.log(`==> a failure\n${excerpt}`);
console.log(stepTimes());
if (failedSteps.length > 0) {
  console.log(`Failed: ${failedSteps.join(', ')}`);
  process.exitCode = 1;
}
console.log(`${totals.passed} passed, ${totals.failed} failed`);
