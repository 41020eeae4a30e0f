// Each fault breaks something, waits until the clients have got on in spite of it, and mends it.
// The victim owns the whole tenant's partition. A fault that has missed its aim returns MISSED.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../../harness/poll.js';
import { shuffled } from '../../harness/random.js';

export const MISSED = Symbol('missed');

/** Both sides of a lease's end, and less than it takes to be given up for dead. */
const MAX_BLIP_MS = 3000;
/** Both sides of the time after which an append fails. */
const MAX_STALL_MS = 8000;
const SENDING_MS = 50;
const READS_FOR_A_LEASE = 20;
/** More than the TTL of the longest-lived keys. */
const CLOCK_JUMP_SECONDS = 7200;

const all = (items, method) => Promise.all(items.map((item) => item[method]()));
const blip = ({ random }) => sleep(random.between(100, MAX_BLIP_MS));

async function outlastLease({ workload, others, currentOwner }) {
  await eventually('another node owns it', async () => others.includes(await currentOwner()));
  await workload.progress(others);
}

/** Lasts until the others have taken the victim for dead, and have rebuilt its replicas. */
async function outlastMembership(scene) {
  await outlastLease(scene);
  await scene.cluster.settled();
  await scene.workload.progress(scene.others);
}

/** Its own clients have been waiting since before the pause, so an old value would do for them. */
async function wakeToNewReads({ victim, workload }) {
  const reads = workload.readAside(victim);
  await sleep(SENDING_MS);
  victim.resume();
  await reads;
}

/** `owner` gets every partition, and the followers are chosen at random. */
function moveTo(owner, { cluster, random }) {
  const rest = cluster.nodes.filter((node) => node.isPresent && node !== owner);
  return cluster.place(() => [owner.id, random.pick(rest).id]);
}

function moveAtRandom({ cluster, random }) {
  const ids = cluster.nodes.filter((node) => node.isPresent).map(({ id }) => id);
  return cluster.place(() => shuffled(ids, random).slice(0, 2));
}

async function leaseHitsOf(node) {
  return (await node.stats()).shared.requests.lease;
}

/** `strike(broker)` and `mend(broker)` are done to the leader of the whole tenant's log. */
function changeOfLeader(strike, mend) {
  return async ({ cluster, workload, topic, home }) => {
    const { kafka } = cluster;
    const leader = await eventually('there is a leader', () => kafka.leaderOf(topic, home));
    const witness = kafka.nodes.find((broker) => broker !== leader);
    await strike(leader, kafka);
    await eventually('another broker leads', async () => {
      return ![undefined, leader].includes(await kafka.leaderOf(topic, home, witness));
    });
    await workload.progress(cluster.nodes);
    await mend(leader, kafka);
    await kafka.inStep(topic);
  };
}

/** What every run of the tests goes through. */
export const MAIN_FAULTS = {
  async 'kill an owner with unconfirmed writes'(scene) {
    const { victim, workload, random } = scene;
    const client = workload.newClient(victim);
    const key = client.keys.add('counter');
    await eventually('it takes writes', () => client.perform(key, 'incr'));
    victim.cutOff('kafka');
    const write = client.perform(key, 'incr');
    await sleep(SENDING_MS);
    await victim.kill();
    const isConfirmed = await write;
    // What it had sent reaches Kafka either before its successor's claim, or after it.
    if (random.between(0, 1) === 0) victim.heal();
    await outlastLease(scene);
    victim.heal();
    await victim.start();
    return isConfirmed ? MISSED : undefined;
  },
  async 'kill every node and empty its disk'({ cluster }) {
    await all(cluster.nodes, 'wipe');
    await all(cluster.nodes, 'start');
  },
  async 'pause an owner past its lease'(scene) {
    scene.victim.pause();
    await outlastLease(scene);
    await wakeToNewReads(scene);
  },
  async 'cut an owner off'(scene) {
    scene.victim.cutOff();
    await outlastLease(scene);
    scene.victim.heal();
  },
  async 'cut a reader off while it holds a lease'({ victim, others: [reader], workload }) {
    const [reading, writing] = [reader, victim].map((node) => workload.newClient(node));
    const key = reading.keys.add('popular');
    const read = () => reading.perform(key, 'get');
    await writing.perform(key, 'set');
    const earlierHits = await leaseHitsOf(reader);
    await eventually('it gets leases', async () => (await leaseHitsOf(reader)) > earlierHits);
    for (let count = 0; count < READS_FOR_A_LEASE; count++) await read();

    reader.cutOff();
    const hasLease = await read();
    await eventually('the key is written', () => writing.perform(key, 'set'));
    const lateRead = read();
    await workload.progress([victim]);
    reader.heal();
    await lateRead;
    return hasLease ? undefined : MISSED;
  },
  "kill Kafka's leader": changeOfLeader(
    (broker) => broker.kill(),
    (broker) => broker.start(),
  ),
  async 'move owners while wall clocks jump'(scene) {
    const { cluster, workload, victim, others, random } = scene;
    const [ahead, behind] = shuffled([victim, others[0]], random);
    ahead.clock.shiftTo(CLOCK_JUMP_SECONDS);
    behind.clock.shiftTo(-CLOCK_JUMP_SECONDS);
    await workload.progress(cluster.nodes);
    await moveTo(others[0], scene);
    await workload.progress(cluster.nodes);
    for (const node of [ahead, behind]) node.clock.shiftTo(0);
    await moveAtRandom(scene);
  },
  async 'stop an owner in good order'(scene) {
    const { signal } = await scene.victim.stop();
    if (signal !== null) throw new Error(`node ${scene.victim.id} died of ${signal} as it stopped`);
    await outlastLease(scene);
    await scene.victim.start();
  },
};

/** What a long run adds. */
export const FURTHER_FAULTS = {
  'move owners and replicas': moveAtRandom,
  async 'kill an owner, and start it at once'({ victim }) {
    await victim.kill();
    await victim.start();
  },
  async 'kill an owner and empty its disk'(scene) {
    await scene.victim.wipe();
    await outlastLease(scene);
    await scene.victim.start();
  },
  async 'kill an owner for long'(scene) {
    await scene.victim.kill();
    await outlastMembership(scene);
    await scene.victim.start();
  },
  async 'kill every node'({ cluster }) {
    await all(cluster.nodes, 'kill');
    await all(cluster.nodes, 'start');
  },
  async 'pause an owner briefly'(scene) {
    scene.victim.pause();
    await blip(scene);
    await wakeToNewReads(scene);
  },
  async 'pause an owner for long'(scene) {
    scene.victim.pause();
    await outlastMembership(scene);
    await wakeToNewReads(scene);
  },
  async 'cut an owner off from Kafka'(scene) {
    scene.victim.cutOff('kafka');
    await outlastMembership(scene);
    scene.victim.heal();
  },
  // It keeps its lease through Kafka, so the others may not be served meanwhile.
  async 'cut an owner off from its peers'(scene) {
    scene.victim.cutOff('peers');
    await blip(scene);
    await blip(scene);
    scene.victim.heal();
  },
  // What it had sent reaches Kafka and its peers after it has started again.
  async 'kill an owner while it is cut off'(scene) {
    scene.victim.cutOff();
    await blip(scene);
    await scene.victim.kill();
    await scene.victim.start();
    scene.victim.heal();
  },
  async 'move replicas while a node is dead'(scene) {
    await scene.victim.kill();
    await moveAtRandom(scene);
    await scene.victim.start();
  },
  "pause Kafka's leader": changeOfLeader(
    (broker) => broker.signal('SIGSTOP'),
    (broker) => broker.signal('SIGCONT'),
  ),
  "stop Kafka's leader in good order": changeOfLeader(
    (broker) => broker.stop(),
    (broker) => broker.start(),
  ),
  "cut Kafka's leader off from the controllers": changeOfLeader(
    (broker, kafka) => kafka.cutFromControllers(broker),
    (_, kafka) => kafka.cutFromControllers(),
  ),
  // The owners live on, and have to tell which of their writes may still count.
  async 'pause every broker'({ cluster: { kafka }, random, topic }) {
    for (const broker of kafka.nodes) broker.signal('SIGSTOP');
    await sleep(random.between(1000, MAX_STALL_MS));
    for (const broker of kafka.nodes) broker.signal('SIGCONT');
    await kafka.inStep(topic);
  },
  async 'kill every broker'({ cluster: { kafka }, topic }) {
    await all(kafka.nodes, 'kill');
    await kafka.start();
    await kafka.inStep(topic);
  },
  async 'kill every broker and an owner'({ cluster: { kafka }, victim, topic }) {
    await all([...kafka.nodes, victim], 'kill');
    await all([kafka, victim], 'start');
    await kafka.inStep(topic);
  },
};
