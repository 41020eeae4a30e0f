// Exhaustive searches of the shared scope's protocol, by spin.
// See docs/internals/consistency-testing.md.
import test from 'ava';
import { fileOwner } from '../harness/file-owner.js';
import { SEARCHES } from './searches.js';
import { compileModel } from './spin.js';

const isLarge = process.env.MODEL_BOUNDS === 'large';
const owner = fileOwner(test, 'the verifiers');

for (const [model, searches] of Object.entries(SEARCHES)) {
  let compiling;
  const search = async (settings) => {
    compiling ??= compileModel(owner, model, { isLarge });
    return (await compiling)(settings);
  };

  for (const [name, { bounds, large, rules }] of Object.entries(searches)) {
    test.serial(`${name}: every property holds`, async (t) => {
      const { states, violated } = await search({ ...bounds, ...(isLarge && large) });
      t.is(violated, undefined);
      t.log(`${states} states`);
    });

    for (const [rule, property] of Object.entries(rules)) {
      test.serial(`${name}: ${property} fails without ${rule}`, async (t) => {
        t.like(await search({ ...bounds, [`NO_${rule}`]: 1 }), { violated: property });
      });
    }
  }
}
