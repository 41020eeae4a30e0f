// Which broker is believed. cluster/ has the same fault on three real brokers.
import test from 'ava';
import { BrokerSurvey } from '../../dist/sidecar/kafka/broker-survey.js';

const TOPIC_EXISTS = 36;
const TIMED_OUT = -185;

/** A survey that starts from broker 1. `views` has the ids that each broker takes to be up. */
function surveyOf(kafka) {
  const refuse = (kafkaCode) => Promise.reject(Object.assign(new Error('no'), { kafkaCode }));
  const native = {
    // A scout stays with its first seed, whose id serves as its handle.
    openAdmin: async (seeds) => Number(seeds.split(',')[0].slice('broker:'.length)),
    async view({ admin }) {
      if (kafka.views[admin] === undefined) return refuse(TIMED_OUT);
      const brokers = kafka.views[admin].map((id) => ({ id, address: `broker:${id}` }));
      return { source: admin, brokers };
    },
    create: ({ broker }) => refuse(broker === kafka.cutOff ? TIMED_OUT : TOPIC_EXISTS),
    release() {},
  };
  const survey = new BrokerSurvey(native, ['broker:1'], 'topic');
  return async () => {
    const { source, brokers } = (await survey.take()).view;
    return { source, up: brokers.map(({ id }) => id) };
  };
}

const ALL = [1, 2, 3];
const FIRST_IS_FENCED = { views: { 1: ALL, 2: [2, 3], 3: [2, 3] }, cutOff: 1 };

test('a first seed that is cut off from the controller is never believed', async (t) => {
  const take = surveyOf(FIRST_IS_FENCED);
  for (let round = 0; round < 3; round++) t.deepEqual(await take(), { source: 2, up: [2, 3] });
});

test('a broker that is cut off in use is left once another omits it', async (t) => {
  const kafka = { views: { 1: ALL, 2: ALL, 3: ALL } };
  const take = surveyOf(kafka);
  t.deepEqual(await take(), { source: 1, up: ALL });
  Object.assign(kafka, FIRST_IS_FENCED);
  t.deepEqual(await take(), { source: 2, up: [2, 3] });
});

test('a healthy broker is believed against one that omits it, or is silent', async (t) => {
  for (const view of [[2], undefined]) {
    const take = surveyOf({ views: { 1: [1, 2], 2: view }, cutOff: 2 });
    t.deepEqual(await take(), { source: 1, up: [1, 2] });
  }
});
