import test from 'ava';
import { checkImportCycles } from '../../../scripts/linting/import-cycles.js';
import { sourceTree } from './source-tree.js';

function check(t, files) {
  return checkImportCycles(Object.keys(files), sourceTree(t, files));
}

test('names a cycle, though only a type closes it', async (t) => {
  const files = {
    'a.ts': "import { b } from './inner/b.js';",
    'inner/b.ts': "export * from '../c.js';",
    'c.ts': "import type { A } from './a.js';",
  };
  await t.throwsAsync(check(t, files), { message: /a\.ts > inner\/b\.ts > c\.ts > a\.ts/ });
});

test('names a cycle of C++ headers', async (t) => {
  const files = { 'native/x/a.h': '#include "y/b.h"', 'native/y/b.h': '#include "x/a.h"' };
  await t.throwsAsync(check(t, files), { message: /x\/a\.h > native\/y\/b\.h > native\/x\/a\.h/ });
});

test('names a cycle of Python modules, though one import is inside a function', async (t) => {
  const files = {
    'a.py': 'from . import (\n    other,\n    b,\n)',
    'b.py': 'def late():\n    from .a import name',
  };
  await t.throwsAsync(check(t, files), { message: /a\.py > b\.py > a\.py/ });
});

test('takes two ways to one file for no cycle', async (t) => {
  const files = { 'a.js': "import './b.js'; import './c.js';", 'b.js': "import './c.js';" };
  await t.notThrowsAsync(check(t, { ...files, 'c.js': "// import './a.js';" }));
});
