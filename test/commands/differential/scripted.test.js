// Redis supplies the expected replies.
import test from 'ava';
import { startRedis } from '../../harness/redis.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { commandNames } from './commands.js';
import { play, SCRIPTS } from './scripts.js';
import { runScenario } from './twin.js';

shareSidecar(test);

const scripted = test.macro(async (t, protocol, scenario) => {
  const servers = { sidecar: t.context.sidecar, redis: await startRedis(t) };
  await t.notThrowsAsync(runScenario(servers, { protocol, database: 0 }, scenario));
});

async function tryEveryArity(twin) {
  for (const name of commandNames) {
    for (let count = 0; count <= 5; count += 1) {
      await twin.send([[name, ...Array(count).fill('w')], ['DISCARD']]);
    }
  }
}

for (const protocol of [2, 3]) {
  for (const [title, script] of Object.entries(SCRIPTS)) {
    test.serial(`as in Redis, RESP${protocol}: ${title}`, scripted, protocol, play(script));
  }
  test.serial(`as in Redis, RESP${protocol}: every arity`, scripted, protocol, tryEveryArity);
}
