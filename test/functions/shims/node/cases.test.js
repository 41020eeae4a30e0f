import fs from 'node:fs';
import { createRequire } from 'node:module';
import * as esm from '@nearstore/client';
import test from 'ava';
import { connectResp } from '../../../harness/clients/resp-client.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { runStep } from './case-runner.js';
import './clean-environment.js';

const cases = JSON.parse(
  fs.readFileSync(new URL('../../../../functions/cases.json', import.meta.url)),
);
const shims = { ESM: esm, CommonJS: createRequire(import.meta.url)('@nearstore/client') };

shareSidecar(test);

for (const [format, shim] of Object.entries(shims)) {
  for (const { name, steps } of cases) {
    test.serial(`${format}: ${name}`, async (t) => {
      const { sidecar } = t.context;
      const client = await connectResp(t, sidecar);
      await client.pipeline([['FLUSHDB'], ['SELECT', 1], ['FLUSHDB']]);
      const store = shim.connect({ socketDir: sidecar.socketDir, timeoutMs: 60_000 });
      for (const step of steps) await runStep(t, shim, store, step);
    });
  }
}
