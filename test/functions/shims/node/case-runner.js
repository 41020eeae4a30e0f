// Runs the steps of functions/cases.json, whose format is in functions/README.md.
import { buffer } from 'node:stream/consumers';
import { digest } from '../../../harness/bytes.js';

const PERIOD = Buffer.from(Array.from({ length: 251 }, (_, index) => index));

const FORMS = {
  $missing: () => undefined,
  $forever: () => Infinity,
  $bytes: (hex) => Buffer.from(hex, 'hex'),
  $pattern: (sizeBytes) => Buffer.alloc(sizeBytes, PERIOD),
  $repeat: (text, { times }) => text.repeat(times),
  $append: (suffix) => (text) => (text ?? '') + suffix,
  $add: (amount) => (number) => (number ?? 0) + amount,
};

function valueOf(form) {
  if (Array.isArray(form)) return form.map(valueOf);
  if (form === null || typeof form !== 'object') return form;
  const entries = Object.entries(form);
  const tag = Object.keys(form).find((name) => name in FORMS);
  if (tag !== undefined) return FORMS[tag](form[tag], form);
  return Object.fromEntries(entries.map(([name, inner]) => [name, valueOf(inner)]));
}

function printable(value) {
  if (Array.isArray(value)) return value.map(printable);
  return Buffer.isBuffer(value) ? { bytes: digest(value.toString('latin1')) } : digest(value);
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

async function perform(store, step) {
  const { op, format = 'text', scope, consistency } = step;
  const handle = store.with({ scope, consistency, class: step.class })[format];
  const result = await handle[op](...valueOf(step.args), valueOf(step.options));
  if (op === 'keys') return collect(result);
  return op === 'readStream' && result !== undefined ? buffer(result) : result;
}

function checkResult(t, actual, expected, label) {
  if (expected?.$between) {
    const [least, most] = expected.$between;
    t.true(actual >= least && actual <= most, `${label} gave ${actual}`);
  } else if (expected?.$unordered) {
    const sorted = (items) => items.map((item) => JSON.stringify(printable(item))).sort();
    t.deepEqual(sorted(actual), sorted(valueOf(expected.$unordered)), label);
  } else if (expected?.$including) {
    t.like(actual, expected.$including, label);
  } else {
    t.deepEqual(printable(actual), printable(valueOf(expected)), label);
  }
}

export async function runStep(t, shim, store, step) {
  const label = JSON.stringify(step);
  if (step.together) {
    await Promise.all(step.together.map((each) => runStep(t, shim, store, each)));
  } else if (step.error) {
    const expectation = { instanceOf: shim.NearstoreError, code: step.error };
    await t.throwsAsync(perform(store, step), expectation, label);
  } else {
    checkResult(t, await perform(store, step), step.result, label);
  }
}
