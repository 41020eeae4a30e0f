import test from 'ava';
import { connect } from '@nearstore/client';
import { deploy, inspect } from './deployment.js';

const job = 'nightly';

function splitRecords(values) {
  return Buffer.concat(values)
    .toString('hex')
    .match(/.{200}/g);
}

test.serial('reducers that start first sort all that the mappers shuffle', async (t) => {
  const { sidecar, invoker } = await deploy(t);
  const names = ['etl/generate', 'etl/map', 'etl/reduce'];
  const [generate, map, reduce] = await Promise.all(names.map((name) => invoker.start(name)));
  const sizes = [12_001, 0, 7];
  const reducing = [0, 1].map((reducer) => reduce({ job, reducer, mappers: sizes.length }));
  for (const [mapper, records] of sizes.entries()) {
    t.deepEqual(await generate({ job, mapper, records }), { records });
    t.deepEqual(await map({ job, mapper, reducers: 2 }), { records });
  }
  const outputKeys = (await Promise.all(reducing)).map(({ output }) => output);

  const credential = await sidecar.token('etl');
  const store = connect({ socketDir: sidecar.socketDir, credential, scope: 'shared' }).bytes;
  const inputKeys = sizes.map((_, mapper) => `${job}/input/${mapper}`);
  const input = splitRecords(await store.getMany(inputKeys));
  t.is(input.length, 12_008);
  t.deepEqual(splitRecords(await store.getMany(outputKeys)), input.sort());
  t.deepEqual(await (await inspect(t, sidecar, 'etl')).scanAll(), [...inputKeys, ...outputKeys]);
});

test.serial('a stage names what is wrong, and stops at its deadline', async (t) => {
  const { invoker } = await deploy(t);
  const [map, reduce] = [await invoker.start('etl/map'), await invoker.start('etl/reduce')];
  t.regex((await map({ mapper: 0, reducers: 1 })).error.message, /job needs a name/);
  t.regex((await map({ job, mapper: 0, reducers: 0 })).error.message, /reducers is a whole/);
  t.regex((await map({ job, mapper: 0, reducers: 1 })).error.message, /run generate first/);
  const deadline = String(Date.now() + 300);
  t.like(await reduce({ job, reducer: 0, mappers: 1 }, { deadline }), {
    error: { code: 'TIMEOUT' },
  });
});
