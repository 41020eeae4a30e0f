import fs from 'node:fs';
import test from 'ava';
import { connectResp } from '../../../harness/clients/resp-client.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startDriver } from './interpreter.js';

shareSidecar(test);

const cases = JSON.parse(
  fs.readFileSync(new URL('../../../../functions/cases.json', import.meta.url)),
);

/** A result as the driver spells it. */
function spelt(result = null) {
  return JSON.parse(JSON.stringify(result), (_, value) => {
    if (value?.$missing) return null;
    if (value?.$repeat) return value.$repeat.repeat(value.times);
    if (value?.$pattern === undefined) return value;
    const bytes = Buffer.alloc(value.$pattern).map((_, index) => index % 251);
    return { $bytes: bytes.toString('hex') };
  });
}

const sorted = (items) => items.map((item) => JSON.stringify(item)).sort();

async function check(t, driver, step) {
  if (step.together) return Promise.all(step.together.map((each) => check(t, driver, each)));
  const { result, error, message } = await driver.perform(step);
  const label = `${JSON.stringify(step)} ${message ?? ''}`;
  const expected = spelt(step.result);
  t.is(error, step.error, label);
  if (error !== undefined) return;
  if (expected?.$between) {
    const [least, most] = expected.$between;
    t.true(typeof result === 'number' && result >= least && result <= most, label);
  } else if (expected?.$unordered) {
    t.deepEqual(sorted(result), sorted(expected.$unordered), label);
  } else if (expected?.$including) {
    t.like(result, expected.$including, label);
  } else {
    t.deepEqual(result, expected, label);
  }
}

for (const { name, steps } of cases) {
  test.serial(name, async (t) => {
    const client = await connectResp(t, t.context.sidecar);
    await client.pipeline([['FLUSHDB'], ['SELECT', '1'], ['FLUSHDB']]);
    const driver = startDriver(t, t.context.sidecar);
    for (const step of steps) await check(t, driver, step);
  });
}
