import test from 'ava';
import { importsOf } from '../../scripts/linting/imports.js';
import { projectRoot } from '../harness/program.js';

/** The modules of lab/ that a command may load, at its start or later. */
function labModulesOf(command) {
  const reached = new Set([`sidecar/cli/${command}.ts`]);
  for (const file of reached) {
    for (const next of importsOf(projectRoot, file)) reached.add(next);
  }
  return [...reached].filter((file) => file.startsWith('sidecar/lab/'));
}

test('serve and controller load nothing of the lab, which is for commands like simulate', (t) => {
  t.deepEqual(labModulesOf('serve'), []);
  t.deepEqual(labModulesOf('controller'), []);
  t.true(labModulesOf('simulate').length > 0);
});
