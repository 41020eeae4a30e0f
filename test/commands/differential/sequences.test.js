import test from 'ava';
import { assertMixMatches, MIXES } from './mixes.js';
import { SESSIONS, startBoth } from './twin.js';

for (const session of SESSIONS) {
  for (const mix of MIXES) {
    test.serial(`${mix.name} match Redis (${session.title})`, async (t) => {
      await assertMixMatches(t, await startBoth(t, { media: session.media }), session, mix);
    });
  }
}
