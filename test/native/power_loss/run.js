// Builds the native tests, and runs the power-loss simulation alone.
import { run } from '../../../scripts/run.js';
import { buildNativeTests } from '../../../scripts/testing/native-tests.js';

try {
  await buildNativeTests();
  await run('build/nearstore-tests', ['--gtest_filter=PowerLoss.LosesNothingThatWasPromised']);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
