import test from 'ava';
import { checkLayout, MAX_FILES_IN_FOLDER } from '../../../scripts/linting/layout.js';
import { sourceTree } from './source-tree.js';

/** The faults of a tree of files, which are named from its top. */
async function faultsOf(t, tree, files) {
  const entries = Object.entries(files).map(([name, text]) => [`${tree}/${name}`, text]);
  try {
    await checkLayout(tree, sourceTree(t, Object.fromEntries(entries)));
    return [];
  } catch (error) {
    return error.message.split('\n').slice(1);
  }
}

const refuses = test.macro(async (t, tree, files, expected) => {
  const faults = await faultsOf(t, tree, files);
  t.is(faults.length, 1, faults.join('\n'));
  t.regex(faults[0], expected);
});

for (const [kind, text] of Object.entries({
  value: "import { b } from '../bus/b.js';",
  type: "import type { B } from '../bus/b.js';",
  're-export': "export * from '../bus/b.js';",
  'late import': "await import('../bus/b.js');",
})) {
  test(
    `refuses a ${kind} from a folder above`,
    refuses,
    'sidecar',
    { 'config/a.ts': text, 'bus/b.ts': '' },
    /^sidecar\/config\/a.ts imports sidecar\/bus\/b.ts: config\/ may not import bus\/.* cli > lab/,
  );
}

test(
  'refuses an include from a folder above',
  refuses,
  'native',
  { 'store/log/a.cc': '#include "commands/b.h"', 'commands/b.h': '' },
  /^native\/store\/log\/a.cc imports native\/commands\/b.h: store\/ may not import commands\//,
);

test(
  'refuses an include in angle brackets too',
  refuses,
  'native',
  { 'store/a.cc': '#include <commands/b.h>', 'commands/b.h': '' },
  /store\/ may not import commands\//,
);

test(
  'refuses the benchmarks to the sidecar',
  refuses,
  'sidecar',
  { 'cli/a.ts': "import '../../bench/bus/b.js';", '../bench/bus/b.ts': '' },
  /sidecar\/ may not import bench\//,
);

test(
  'refuses the lab to the binding',
  refuses,
  'native',
  { 'binding/a.cc': '#include "lab/b.h"', 'lab/b.h': '' },
  /binding\/ may not import lab\//,
);

test(
  "refuses the binding's engine to the lab, but not its conversions",
  refuses,
  'native',
  {
    'lab/a.cc': '#include "binding/conversions.h"\n#include "binding/engine_object.h"',
    'binding/conversions.h': '',
    'binding/engine_object.h': '',
  },
  /engine_object.h: the lab is an addon of its own/,
);

test(
  'refuses a way round through a file at the top',
  refuses,
  'sidecar',
  { 'system/a.ts': "import '../index.js';", 'index.ts': "import './cli/b.js';", 'cli/b.ts': '' },
  /system\/a.ts imports sidecar\/index.ts: .* top of its tree/,
);

test(
  'refuses subfolders in a circle, though no files are, and blames the rarest direction',
  refuses,
  'native',
  {
    'store/gc/a.h': '#include "store/log/a.h"\n#include "store/log/b.h"',
    'store/log/a.h': '#include "store/index/a.h"\n#include "store/index/deep/b.h"',
    'store/log/b.h': '',
    'store/index/a.h': '',
    'store/index/deep/b.h': '#include "store/gc/b.h"',
    'store/gc/b.h': '',
  },
  /deep\/b.h imports native\/store\/gc\/b.h: .* \S+gc\/ > \S+log\/ > \S+index\/$/,
);

test(
  'refuses a folder and its subfolder that import each other',
  refuses,
  'sidecar',
  {
    'serving/http/app.ts': "import './routes/get.js';",
    'serving/http/routes/get.ts': "import '../problem.js';",
    'serving/http/problem.ts': '',
  },
  /get.ts imports \S+problem.ts: .* sidecar\/serving\/http\/\* > sidecar\/serving\/http\/routes\/$/,
);

test(
  'refuses a folder that the order lacks',
  refuses,
  'sidecar',
  { 'utils/a.ts': '' },
  /^sidecar\/utils\/ has no place in the order/,
);

test('refuses one file more than a folder may have', async (t) => {
  const folderOf = (length) =>
    Object.fromEntries(Array.from({ length }, (_, index) => [`store/gc/${index}.h`, '']));
  t.deepEqual(await faultsOf(t, 'native', folderOf(MAX_FILES_IN_FOLDER)), []);
  const [fault] = await faultsOf(t, 'native', folderOf(MAX_FILES_IN_FOLDER + 1));
  t.regex(fault, /^native\/store\/gc\/ has \d+ source files side by side/);
});

test('passes imports that run one way', async (t) => {
  const files = {
    'index.ts': "import './engine/a.js';",
    'bus/a.ts': "import './kafka/b.js'; import './types/c.js'; import '../engine/a.js';",
    'bus/kafka/b.ts': "import '../types/c.js';",
    'bus/types/c.ts': '',
    'engine/a.ts': "// import '../bus/a.js';",
  };
  t.deepEqual(await faultsOf(t, 'sidecar', files), []);
});
