// A group member in a process of its own. At SIGTERM it publishes and closes its bus, and then
// exits only if the bus has left no handle open.
import { openKafkaBus } from '../../dist/sidecar/bus/kafka/kafka-bus.js';
import { EVENTS, recordedLog } from './fixtures.js';

const [brokers, topicPrefix] = process.argv.slice(2);
const bus = openKafkaBus({ brokers: [brokers], topicPrefix }, 'lone', recordedLog().log);

process.once('SIGTERM', async () => {
  bus.publish(EVENTS, { key: 'lone', value: 'farewell' });
  await bus.close();
  console.log(`closed, with ${bus.status().droppedMessages} dropped`);
});

await bus.createTopics([EVENTS]);
await bus.subscribe({ topic: EVENTS, group: 'g' }, ({ value }) => console.log(value));
console.log('joined');
