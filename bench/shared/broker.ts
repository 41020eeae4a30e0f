import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const SCRIPT = fileURLToPath(new URL('../../../scripts/kafka.js', import.meta.url));
/** As a real broker has. That of `npm run kafka` does without it, for a quick start. */
const FULL_COMPILER = '-XX:TieredStopAtLevel=4';

/** Lends `work` the address of a throwaway broker, the one of `npm run kafka`. */
export async function withBroker<Result>(
  dataRoot: string,
  work: (brokers: string) => Promise<Result>,
): Promise<Result> {
  const child = spawn(process.execPath, [SCRIPT, '--port', '0', '--data-in', dataRoot], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, _JAVA_OPTIONS: FULL_COMPILER },
  });
  const ended = once(child, 'exit');
  try {
    for await (const line of createInterface(child.stdout)) {
      const brokers = /ready on (\S+)\. /.exec(line)?.[1];
      if (brokers !== undefined) return await work(brokers);
    }
    throw new Error('Kafka did not start');
  } finally {
    child.kill('SIGTERM');
    await ended;
  }
}
