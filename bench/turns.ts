import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../sidecar/lab/workload/target.js';
import { nearstore, type Contender, type Medium } from './contenders.js';
import type { Row, Sample, Settings } from './row.js';
import { Server } from './server.js';
import { watchSteal } from './steal.js';

const EXIT_NOTICE_MS = 200;
/** Until V8 has collected the garbage of a start, which would blur a single reading. */
const START_UP_MS = 15_000;
const QUIET_STEAL = 0.01;

interface Turn {
  name: string;
  sample: Sample & { steal: number };
}

/** The choice looks at the steal alone, never at a result, and keeps or drops a round whole. */
async function quietestRound(
  servers: Server[],
  takeTurn: (server: Server) => Promise<Turn>,
  tries: number,
): Promise<Turn[]> {
  let best = { steal: Infinity, turns: [] as Turn[] };
  for (let tried = 0; tried < tries && best.steal > QUIET_STEAL; tried++) {
    const turns: Turn[] = [];
    for (const server of servers) turns.push(await takeTurn(server));
    const steal = Math.max(...turns.map(({ sample }) => sample.steal));
    if (steal < best.steal) best = { steal, turns };
  }
  return best.turns;
}

export function contendersOf(row: Row): Contender[] {
  const peers = row.measures.flatMap(({ goals }) => goals.flatMap(({ peer }) => peer ?? []));
  return [...new Set([row.subject ?? nearstore, ...peers])];
}

/** Starts fresh servers, lets them take turns, and gives each one's samples under its name. */
export async function takeTurns(
  row: Row,
  { medium, dataRoot }: { medium: Medium; dataRoot: string },
  settings: Settings,
  onFraction?: (fraction: number) => void,
): Promise<Map<string, Sample[]>> {
  const { signal } = settings;
  const rounds = row.runsOnce ? 1 : settings.pairs;
  const servers: Server[] = [];
  const samples = new Map<string, Sample[]>();
  let name = '';
  try {
    for (const contender of contendersOf(row)) {
      name = contender.name;
      const server = new Server(contender, medium, dataRoot, { ...row, hasSla: settings.sla });
      servers.push(server);
      samples.set(name, []);
      await server.waitUntilServing(signal);
      if (contender.isSidecar && settings.sla) await server.waitUntilControlled(signal);
      if (row.runsOnce) await sleep(START_UP_MS, undefined, { signal });
      await row.prepare?.(server, settings);
      await server.settle(signal);
    }

    const takeTurn = async (server: Server): Promise<Turn> => {
      name = server.contender.name;
      const stealSoFar = watchSteal();
      const sample = { ...(await row.sample(server, settings)), steal: stealSoFar() };
      await server.settle(signal);
      return { name, sample };
    };
    for (let round = 0; round < rounds; round++) {
      // Going first and going last are shared out, in case either is an advantage.
      const order = round % 2 === 0 ? servers : servers.toReversed();
      const turns = await quietestRound(order, takeTurn, row.runsOnce ? 1 : settings.tries);
      for (const turn of turns) samples.get(turn.name)?.push(turn.sample);
      onFraction?.((round + 1) / rounds);
    }
    return samples;
  } catch (error) {
    const server = servers.find(({ contender }) => contender.name === name);
    // A dying server closes its sockets a moment before its exit is known.
    await sleep(EXIT_NOTICE_MS);
    const reason = [messageOf(error), server?.ending ?? []].flat().join('; ');
    throw new Error(`${row.name} on ${medium}, ${name}: ${reason}`, { cause: error });
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}
