// An ETag never repeats for a key, and shows nothing. test/cluster/replicas.test.js has clusters.
import fs from 'node:fs';
import test from 'ava';
import { TagCipher } from '../../../dist/sidecar/serving/http/requests/tag-cipher.js';
import { exportFrom, importInto } from '../../operations/backup/streams.js';
import {
  assertForeignTags,
  assertUnrelated,
  tagsOfWrites,
} from '../../harness/clients/entity-tags.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { startSidecar } from '../../harness/sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

const SMALLEST = { poolSize: '16MiB', durability: 'process' };

shareSidecar(test, SMALLEST, startTokenSidecar);

const connectAs = async (t, tenant) => connectHttp(t, await asTenant(t.context.sidecar, tenant));

test('the tags from before an export fit nothing in the pool that imports it', async (t) => {
  const [first, second] = await Promise.all([startSidecar(t, SMALLEST), startSidecar(t, SMALLEST)]);
  const [before, after] = [connectHttp(t, first), connectHttp(t, second)];
  const tags = [];
  for (const scope of ['node', 'shared']) tags.push(...(await tagsOfWrites(before, scope, 'k', 4)));
  t.like(await importInto(second, await exportFrom(first)), { cause: undefined });

  for (const scope of ['node', 'shared']) {
    await assertForeignTags(t, after, scope, 'k', tags);
    assertUnrelated(t, [...tags, ...(await tagsOfWrites(after, scope, 'k', 4))]);
  }
});

test('a restored copy of the pool does not repeat the tags of the writes that it lacks', async (t) => {
  const sidecar = await startSidecar(t, SMALLEST);
  const http = connectHttp(t, sidecar);
  const [kept] = await tagsOfWrites(http, 'node', 'k', 1);
  await sidecar.stop();
  const copy = fs.readFileSync(sidecar.poolFile);
  await sidecar.start();
  const lost = await tagsOfWrites(http, 'node', 'k', 4);
  await sidecar.stop();
  fs.writeFileSync(sidecar.poolFile, copy);
  await sidecar.start();

  t.is((await http.get('k')).headers.etag, kept);
  assertUnrelated(t, [...lost, ...(await tagsOfWrites(http, 'node', 'k', 4))]);
  await assertForeignTags(t, http, 'node', 'k', lost);
});

test('a tag fits no other tenant, scope or key, even one with the same version', (t) => {
  const cipher = new TagCipher(Buffer.alloc(16, 1));
  const name = { tenant: 'shop', scope: 'shared', key: Buffer.from('k') };
  const tag = cipher.seal(2n, name);
  t.deepEqual(cipher.unseal([tag], name), [2n]);
  t.deepEqual(new TagCipher(Buffer.alloc(16, 2)).unseal([tag], name), []);
  for (const change of [{ tenant: 'etl' }, { scope: 'node' }, { key: Buffer.from('l') }]) {
    t.deepEqual(cipher.unseal([tag], { ...name, ...change }), []);
    assertUnrelated(t, [tag, cipher.seal(2n, { ...name, ...change })]);
  }
});

test('the encoding stays the same from release to release', (t) => {
  const name = { tenant: 'läden', scope: 'shared', key: Buffer.from([0, 255]) };
  t.is(
    new TagCipher(Buffer.alloc(16, 1)).seal(2n ** 63n - 1n, name),
    '1c29e5c757bff512cbd1be3a6e7219ed',
  );
});

for (const scope of ['node', 'shared']) {
  test(`tags do not count the writes of other tenants (${scope})`, async (t) => {
    const http = await connectAs(t, `watcher ${scope}`);
    const other = await connectResp(t, await asTenant(t.context.sidecar, 'other'));
    const tags = await tagsOfWrites(http, scope, 'k', 3);
    await other.pipeline(Array.from({ length: 50 }, () => ['INCR', 'n']));
    assertUnrelated(t, [...tags, ...(await tagsOfWrites(http, scope, 'k', 3))]);
  });
}

test('a number, or a tag that was changed, matches nothing', async (t) => {
  const http = await connectAs(t, 'guesser');
  const [tag] = await tagsOfWrites(http, 'node', 'k', 1);
  const numbers = Array.from({ length: 1000 }, (_, version) => `"${version}"`);
  const changed = [`"0${tag.slice(1)}`, `"${tag.slice(3)}`, tag.replace(/\w/, 'g'), '""'];
  await assertForeignTags(t, http, 'node', 'k', [...numbers, ...changed]);
  t.is((await http.put('k', 'v', { 'If-Match': `"7", ${tag.slice(1, -1)}` })).status, 200);
});
