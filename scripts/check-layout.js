// Usage: node scripts/check-layout.js [sidecar] [native]
// The linter's check of folders and imports, by itself.
import { checkLayout, ORDERS } from './linting/layout.js';
import { runStep } from './step.js';

const named = process.argv.slice(2);
for (const tree of named.length > 0 ? named : Object.keys(ORDERS)) {
  if (!(await runStep(`layout of ${tree}`, () => checkLayout(tree)))) process.exitCode = 1;
}
