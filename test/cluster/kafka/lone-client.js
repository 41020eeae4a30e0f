// Uses every kind of call on topics that exist, and ends only if closing leaves no handle open.
import { appendText, kafkaLogs, readAll, textsOf, watch } from './fixtures.js';

const [brokers, topicPrefix] = process.argv.slice(2);
const logs = await kafkaLogs({ teardown() {} }, brokers).open({ settings: { topicPrefix } });
const place = { topic: logs.topics.names.effects, partition: 0 };
await watch(logs, place).reaches(await appendText(logs, place, 'text'));
console.log(textsOf(await readAll(logs, place, 0, (await logs.bounds(place)).end)).join());
await logs.trim(place, 1);
await Promise.allSettled([appendText(logs, place, 'last'), logs.bounds(place), logs.close()]);
