import type { Overview } from '../../cluster/status/overview.js';
import { namePartitions, plural, quoted } from '../view-model/wording.js';
import { ask } from './ask.js';
import { followUntilDone } from './follow.js';

function remaining(node: string, { nodes, partitions }: Overview): string | undefined {
  const { isDrained, owns = 0, holds = 0 } = nodes.find((each) => each.node === node) ?? {};
  if (!isDrained) throw new Error('the drain has been cancelled');
  const stuck = partitions.filter(({ wanted }) => wanted.includes(node));
  if (stuck.length > 0) {
    const numbers = namePartitions(stuck.map(({ partition }) => partition));
    return `No other node can take ${numbers}. Add a node, or make room on one.`;
  }
  if (holds > 0) {
    return `${quoted(node)} still owns ${plural(owns, 'partition')}, and holds ${plural(holds, 'replica')}.`;
  }
  // It may have died instead, and left its partitions without an owner.
  const unserved = partitions.filter(({ problem }) => problem !== undefined).length;
  return unserved > 0 ? `Not served yet: ${plural(unserved, 'partition')}.` : undefined;
}

export async function runDrain(dataDir: string, node: string, timeoutMs: number): Promise<void> {
  await ask(dataDir, { kind: 'drain', node });
  const advice = 'The drain goes on; run this again to wait for it.';
  await followUntilDone(dataDir, (overview) => remaining(node, overview), { timeoutMs, advice });
  console.log(
    `${quoted(node)} is drained: it owns and holds no partition, and forwards its clients' requests.\n` +
      'It stays so, across restarts too, until this command is run with --cancel.',
  );
}

export async function runCancelDrain(dataDir: string, node: string): Promise<void> {
  await ask(dataDir, { kind: 'cancelDrain', node });
  console.log(`${quoted(node)} takes partitions again.`);
}
