import { fileURLToPath } from 'node:url';
import test from 'ava';
import { pythonPath, runProgram } from '../../harness/program.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

const script = fileURLToPath(new URL('redis_py_cases.py', import.meta.url));
const PIPELINE_RESULT = [true, 5, ['5', null]];
const EXPECTED = {
  strings: { isWhole: true, hasDeadline: true, secondCreate: null, absent: null },
  pipelines: [PIPELINE_RESULT, PIPELINE_RESULT],
  watch: { seen: [10, 11], balance: 22 },
  scan: { shared: 300, node: 0 },
  asynchronous: [1, 2, 3, 4, 5],
};

for (const [variant, protocol] of Object.entries({ defaults: [], RESP2: ['2'], RESP3: ['3'] })) {
  for (const [name, expected] of Object.entries(EXPECTED)) {
    test.serial(`${name} (${variant})`, async (t) => {
      const args = [script, t.context.sidecar.respSocket, name, ...protocol];
      const { code, stdout, stderr } = await runProgram(pythonPath, args);
      t.is(code, 0, stderr);
      t.deepEqual(JSON.parse(stdout), expected);
    });
  }
}
