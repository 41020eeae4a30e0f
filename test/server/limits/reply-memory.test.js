import test from 'ava';
import { ReplyMemory } from '../../../dist/sidecar/cluster/handlers/reply-memory.js';
import { MiB } from '../../harness/bytes.js';

test("the shared scope's unread replies are bounded for each tenant, and for all", (t) => {
  const memory = new ReplyMemory();
  const hold = (tenant, sizeMiB) => {
    const claim = memory.claimFor(tenant);
    claim.growTo(sizeMiB * MiB);
    return claim;
  };
  const first = hold('a', 384);
  t.throws(() => hold('a', 1), { code: 'OOM', message: /tenant a is at its limit of 384 MiB/ });
  hold('b', 384);
  t.throws(() => hold('c', 17), { code: 'OOM', message: /tenant c has its share .* 1 GiB/ });
  for (let index = 0; index < 16; index += 1) hold(`small ${index}`, 16);
  t.throws(() => hold('last', 1), { code: 'OOM' });
  first.release();
  t.notThrows(() => hold('a', 128));
});
