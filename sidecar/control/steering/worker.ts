// The thread behind a `WorkerLink`.
import os from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import type { Bus } from '../../bus/bus.js';
import { Listener } from '../../bus/listener.js';
import { decisionSchema, parseMessage } from '../../bus/messages.js';
import { DECISIONS, TELEMETRY } from '../../bus/topics.js';
import type { Controller } from '../controller/controller.js';
import { createLog } from '../../system/log.js';
import type { FromWorker, LinkSettings, ToWorker } from './link.js';

/** A flood on the topic stops here, and does not reach the main thread. */
const MAX_UNASKED_DECISIONS_PER_STEP = 8;
const NICE_STEP = 5;

const { nodeId, kafka, embedded } = workerData as LinkSettings;
const log = createLog();

function tell(message: FromWorker): void {
  parentPort?.postMessage(message);
}

async function connect(): Promise<{ bus: Bus; controller?: Controller }> {
  if (kafka !== undefined) {
    const { openKafkaBus } = await import('../../bus/kafka/kafka-bus.js');
    return { bus: openKafkaBus(kafka, `nearstore-${nodeId}`, log) };
  }
  const { InProcessBus } = await import('../../bus/in-process.js');
  const { Controller } = await import('../controller/controller.js');
  const bus = new InProcessBus({ log, directory: embedded.directory });
  const controller = await Controller.open(bus, embedded, log);
  await controller.start();
  return { bus, controller };
}

// On Linux, this is the calling thread's priority alone.
os.setPriority(Math.min(os.constants.priority.PRIORITY_LOW, os.getPriority() + NICE_STEP));

const { bus, controller } = await connect();
const listener = new Listener(bus, log);
let step = { incarnation: '', number: 0, decisions: 0, isAnswered: false };

void listener.listen(
  { topic: DECISIONS, key: nodeId },
  (text) => parseMessage(decisionSchema, text),
  (decision) => {
    const isCurrent = decision.incarnation === step.incarnation && decision.step === step.number;
    const isAnswer = isCurrent && !step.isAnswered;
    step.isAnswered ||= isCurrent;
    step.decisions += 1;
    if (isAnswer || step.decisions <= MAX_UNASKED_DECISIONS_PER_STEP) tell({ decision });
  },
);

parentPort?.on('message', (message: ToWorker) => {
  if ('stop' in message) {
    controller?.stop();
    void bus.close().then(() => process.exit());
    return;
  }
  const { telemetry } = message;
  const { incarnation, step: number } = telemetry;
  step = { incarnation, number, decisions: 0, isAnswered: false };
  bus.publish(TELEMETRY, { key: nodeId, value: JSON.stringify(telemetry) });
  tell({ status: { ...bus.status(), malformedMessages: listener.malformedMessages } });
});
