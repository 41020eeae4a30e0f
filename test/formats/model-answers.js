import { openPolicy } from '../../dist/sidecar/control/controller/open-policy.js';
import { Random } from '../../dist/sidecar/control/learning/random.js';
import { makeOffer } from '../../dist/sidecar/control/placement/observation/offer.js';
import { openPlacementPolicy } from '../../dist/sidecar/control/placement/open-policy.js';

const LATENCIES_US = [
  [30_000, 2000, 20_000],
  [5000, 9000, 1000, 7000],
  [4000, 4000, 4000],
];

function offerOf(latenciesUs) {
  const nodeOf = (latencyUs, id) => {
    const replicas = new Map([2 * id, 2 * id + 1].map((partition) => [partition, 15]));
    return { id: String(id), latencyUs, readsPerSecond: 30, replicas };
  };
  return makeOffer(latenciesUs.map(nodeOf));
}

/** What the models in a directory decide, which shows that their numbers still mean the same. */
export async function answersOfModels(directory, transitions) {
  const answers = {};
  for (const name of ['dqn', 'linear-q']) {
    const modelFile = `${directory}/pools-${name}.json`;
    const { policy } = await openPolicy({ name, modelFile }, new Random(1));
    answers[name] = transitions.map(({ history }) => policy.decide(history));
    policy.dispose?.();
  }
  const modelFile = `${directory}/placement-dqn.json`;
  const { policy } = await openPlacementPolicy({ name: 'dqn', modelFile }, new Random(1));
  answers.placement = LATENCIES_US.map((each) => policy.choose(offerOf(each))?.to.id ?? 'stay');
  policy.dispose();
  return answers;
}
