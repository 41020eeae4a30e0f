import test from 'ava';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { makeOffer } from '../../../dist/sidecar/control/placement/observation/offer.js';
import {
  QFunction,
  weightsOf,
} from '../../../dist/sidecar/control/placement/policies/dqn/q-function.js';
import { openPlacementPolicy } from '../../../dist/sidecar/control/placement/open-policy.js';

/** Each node has two partitions of its own. */
function offerOf(latenciesUs) {
  return makeOffer(
    latenciesUs.map((latencyUs, index) => ({
      id: `node-${index}`,
      latencyUs,
      readsPerSecond: 30,
      replicas: new Map([
        [2 * index, 10],
        [2 * index + 1, 20],
      ]),
    })),
  );
}

async function openShipped(t) {
  const { policy } = await openPlacementPolicy({ name: 'dqn' }, new Random(1));
  t.teardown(() => policy.dispose());
  return policy;
}

test('one model finds the fast node in clusters of any size, wherever it stands', async (t) => {
  const policy = await openShipped(t);
  for (const count of [3, 6, 20]) {
    const latenciesUs = [30_000, 2000, ...Array(count - 2).fill(20_000)];
    for (const order of [latenciesUs, latenciesUs.toReversed()]) {
      t.like(policy.choose(offerOf(order)), {
        from: { latencyUs: 30_000 },
        to: { latencyUs: 2000 },
      });
    }
  }
});

test('a move is valued lower once latency has risen after it, and higher once it fell', async (t) => {
  const offer = offerOf([30_000, 2000, 20_000]);
  const valueAfter = async (latenciesUs, lessons) => {
    const policy = await openShipped(t);
    const move = policy.choose(offer);
    for (let count = 0; count < lessons; count += 1) {
      policy.learn({ offer, move, next: { ...offerOf(latenciesUs), moves: [] } });
    }
    const q = new QFunction(weightsOf(policy.save()));
    t.teardown(() => q.dispose());
    return q.best({ ...offer, moves: [move] }).value;
  };
  const untaught = await valueAfter([], 0);
  t.true((await valueAfter([30_000, 50_000, 20_000], 20)) < untaught);
  t.true((await valueAfter([2000, 2000, 2000], 20)) > untaught);
});
