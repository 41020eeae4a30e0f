// Uses every kind of connection, closes the logs, and prints the timers and sockets that are left.
import { setTimeout as sleep } from 'node:timers/promises';
import pino from 'pino';
import { openKafkaLogs } from '../../../dist/sidecar/cluster/data-log/kafka/kafka-logs.js';
import { appendText, changes, readAll, watch } from './logs-fixtures.js';

const [brokers, topicPrefix] = process.argv.slice(2);
const logs = await openKafkaLogs({
  settings: { brokers: [brokers], topicPrefix },
  clientId: 'lone',
  log: pino({ enabled: false }),
  partitions: 1,
  signal: new AbortController().signal,
});
await appendText(logs, changes(0), 'ordinary');
await watch(logs, changes(0)).reaches(0);
await readAll(logs, changes(0), 0, (await logs.bounds(changes(0))).end);
await logs.trim(changes(0), 1);
const unfinished = [false, true].map((isBulk) => appendText(logs, changes(0), 'last', { isBulk }));
logs.close();
await Promise.allSettled(unfinished);

// A destroyed socket goes in a later turn of the event loop.
await sleep(20);
await new Promise(setImmediate);
const left = process.getActiveResourcesInfo().filter((kind) => /Timeout|TCP/.test(kind));
console.log(JSON.stringify(left));
