import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../sidecar/workload/target.js';
import { nearstore, type Contender, type Medium } from './contenders.js';
import type { Row, Sample, Settings } from './row.js';
import { Server } from './server.js';

const EXIT_NOTICE_MS = 200;

export function contendersOf(row: Row): Contender[] {
  const peers = row.measures.flatMap(({ goals }) => goals.flatMap(({ peer }) => peer ?? []));
  return [...new Set([nearstore, ...peers])];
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
      const server = new Server(contender, medium, dataRoot);
      servers.push(server);
      samples.set(name, []);
      await server.waitUntilServing(signal);
      await row.prepare?.(server, settings);
      await server.settle(signal);
    }

    for (let round = 0; round < rounds; round++) {
      // Going first and going last are shared out, in case either is an advantage.
      for (const server of round % 2 === 0 ? servers : servers.toReversed()) {
        name = server.contender.name;
        samples.get(name)?.push(await row.sample(server, settings));
        await server.settle(signal);
      }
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
