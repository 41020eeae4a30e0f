import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const SCRIPT = fileURLToPath(new URL('../../../scripts/kafka.js', import.meta.url));
/** The compiler and heap of Kafka's own start script. `npm run kafka` has less, for a quick start. */
const JVM_OPTIONS = '-XX:TieredStopAtLevel=4 -Xms1g -Xmx1g';

/** Lends `work` the address of a throwaway broker, the one of `npm run kafka`. */
export async function withBroker<Result>(
  dataRoot: string,
  work: (brokers: string) => Promise<Result>,
): Promise<Result> {
  const child = spawn(process.execPath, [SCRIPT, '--port', '0', '--data-in', dataRoot], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: { ...process.env, _JAVA_OPTIONS: JVM_OPTIONS },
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
