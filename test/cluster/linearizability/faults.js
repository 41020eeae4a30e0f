// Each fault breaks something, waits until the clients have got on in spite of it, and mends it.
import { setTimeout as sleep } from 'node:timers/promises';

/** The longest of the faults that end before anybody is taken for dead. */
const MAX_BLIP_MS = 3000;
const SENDING_MS = 50;

/** Lasts until the others have taken the victim for dead, and have rebuilt its replicas. */
async function outlast({ cluster, workload, others }) {
  await cluster.settled();
  await workload.progress(others);
}

function blip({ random }) {
  return sleep(random.between(100, MAX_BLIP_MS));
}

/** Its own clients have been waiting since before the pause, so an old value would do for them. */
async function wakeToNewReads({ victim, workload }) {
  const reads = workload.readAside(victim);
  await sleep(SENDING_MS);
  victim.resume();
  await reads;
}

function moveReplicas({ cluster, random }) {
  const ids = cluster.nodes.filter((node) => node.isPresent).map(({ id }) => id);
  return cluster.place(() => shuffled(ids, random).slice(0, 2));
}

export function shuffled(items, random) {
  const left = [...items];
  return items.map(() => left.splice(random.between(0, left.length - 1), 1)[0]);
}

/** What every run of the tests goes through. */
export const MAIN_FAULTS = {
  async 'kill a node'({ victim, others, workload }) {
    await victim.kill();
    await workload.progress(others);
    await victim.start();
  },
  async 'kill every node and empty its disk'({ cluster }) {
    await Promise.all(cluster.nodes.map((node) => node.wipe()));
    await Promise.all(cluster.nodes.map((node) => node.start()));
  },
  async 'pause a node'(scene) {
    scene.victim.pause();
    await outlast(scene);
    await wakeToNewReads(scene);
  },
  async 'cut a node off'(scene) {
    scene.victim.cutOff();
    await outlast(scene);
    scene.victim.heal();
  },
  async 'kill the broker'({ cluster }) {
    await cluster.kafka.kill();
    await cluster.kafka.start();
  },
  'move replicas': moveReplicas,
};

/** What a long run adds. */
export const FURTHER_FAULTS = {
  async 'kill a node and empty its disk'({ victim, others, workload }) {
    await victim.wipe();
    await workload.progress(others);
    await victim.start();
  },
  async 'kill a node for long'(scene) {
    await scene.victim.kill();
    await outlast(scene);
    await scene.victim.start();
  },
  async 'kill every node'({ cluster }) {
    await Promise.all(cluster.nodes.map((node) => node.kill()));
    await Promise.all(cluster.nodes.map((node) => node.start()));
  },
  'stop a node': ({ victim }) => victim.restart(),
  async 'pause a node briefly'(scene) {
    scene.victim.pause();
    await blip(scene);
    await wakeToNewReads(scene);
  },
  async 'cut a node off from Kafka'(scene) {
    scene.victim.cutOff('kafka');
    await outlast(scene);
    scene.victim.heal();
  },
  async 'cut a node off from its peers'({ victim, others, workload }) {
    victim.cutOff('peers');
    await workload.progress(others);
    victim.heal();
  },
  // What it had sent reaches Kafka after its successor has started.
  async 'kill a node while it is cut off'(scene) {
    scene.victim.cutOff();
    await blip(scene);
    await scene.victim.kill();
    await scene.victim.start();
    scene.victim.heal();
  },
  async 'pause the broker'(scene) {
    scene.cluster.kafka.signal('SIGSTOP');
    await sleep(scene.random.between(1000, 8000));
    scene.cluster.kafka.signal('SIGCONT');
  },
  async 'kill the broker and a node'({ cluster, victim }) {
    await Promise.all([cluster.kafka.kill(), victim.kill()]);
    await Promise.all([cluster.kafka.start(), victim.start()]);
  },
  async 'move replicas while a node is dead'(scene) {
    await scene.victim.kill();
    await moveReplicas(scene);
    await scene.victim.start();
  },
};
