import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { assertProperty, runScenario, SESSIONS, startBoth } from './twin.js';

function textOf(units, maxLength) {
  return fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength });
}

const keys = fc.array(textOf('aabbcA*?[]-^\\\x00', 3), {
  minLength: 1,
  maxLength: 80,
  size: 'max',
});
const glob = textOf([...'ab***??[]-^\\\x00', '[ab]', '[^a]', '[a-c]', '[c-a]', '\\*', '[\\]]'], 4);

const scanOptions = fc
  .tuple(
    fc.option(glob.map((pattern) => ['MATCH', pattern])),
    fc.option(fc.constantFrom(1, 3, 10, 1000).map((count) => ['count', count])),
    fc.option(fc.constantFrom('string', 'STRING', 'list').map((type) => ['TYPE', type])),
  )
  .map((options) => options.filter((option) => option !== null).flat());

for (const session of [SESSIONS[0], SESSIONS[2]]) {
  test.serial(`KEYS and whole SCAN iterations match Redis (${session.title})`, async (t) => {
    const servers = await startBoth(t, { media: session.media });
    const globs = fc.array(glob, { maxLength: 40, size: 'max' });
    const scans = fc.array(scanOptions, { maxLength: 4 });

    const property = fc.asyncProperty(keys, globs, scans, (names, patterns, iterations) =>
      runScenario(servers, session, async (twin) => {
        await twin.send([['MSET', ...names.flatMap((name) => [name, 'v'])]]);
        await twin.send(patterns.map((pattern) => ['KEYS', pattern]));
        for (const options of [[], ...iterations]) {
          const expected = await twin.theirs.scanAll(...options);
          assert.deepEqual(await twin.ours.scanAll(...options), expected);
        }
      }),
    );
    await assertProperty(t, property, 30);
  });
}
