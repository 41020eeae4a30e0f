import {
  HEURISTIC_CONTROL,
  NodeControl,
} from '../../../dist/sidecar/control/controller/node-control.js';
import { applyScalingAction } from '../../../dist/sidecar/engine/lanes/scaling-actions.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { DEFAULT_SCENARIO } from '../../../dist/sidecar/lab/simulation/pools/default-scenario.js';
import { SimulatedNode } from '../../../dist/sidecar/lab/simulation/pools/simulated-node.js';

/** The telemetry of a simulated node whose pools wander, unless it is given one action to repeat. */
export function simulateSteps(count, { action, phase = DEFAULT_SCENARIO.phases[0] } = {}) {
  const random = new Random(7);
  const node = new SimulatedNode(DEFAULT_SCENARIO, random);
  let pools = { interactive: 8, batch: 8 };
  return Array.from({ length: count }, () => {
    pools = applyScalingAction(pools, action ?? random.integer(0, 8));
    return node.run(phase, pools);
  });
}

export function simulateTransitions(count, options) {
  const control = new NodeControl(HEURISTIC_CONTROL);
  const answers = simulateSteps(count + 1, options).map((step) => control.answer(step));
  return answers.slice(1).map(({ transition }) => transition);
}
