import type { Founding } from '../logs.js';
import type { Session } from '../../../bus/kafka/session.js';
import type { TroubleLog } from '../../../bus/kafka/trouble-log.js';
import { troubleOf } from '../../../bus/kafka/trouble.js';
import { Connection } from '../../../bus/kafka/connection.js';
import { establishFounding } from './founding.js';
import type { Metadata } from '../../../bus/kafka/metadata.js';
import type { TopicNames } from './topic-settings.js';
import { setUpTopics } from './topic-setup.js';

const SUBJECT = "the shared scope's topics";
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 1000;
/** New topics take a moment to be served, which is no failure. */
const SETTLING_MS = 5000;
const SETTLING_INTERVAL_MS = 25;

export interface OpeningPlan {
  session: Session;
  troubles: TroubleLog;
  names: TopicNames;
  partitions: number;
  onTrouble: (() => void) | undefined;
}

export interface Opened {
  founding: Founding;
  metadata: Metadata;
}

async function settle(connection: Connection, { names, partitions }: OpeningPlan): Promise<Opened> {
  const deadlineMs = performance.now() + SETTLING_MS;
  for (;;) {
    try {
      const metadata = await setUpTopics(connection, names, partitions);
      return { metadata, founding: await establishFounding(connection, metadata, names) };
    } catch (error) {
      if (!troubleOf(error, SUBJECT).isWaiting || performance.now() > deadlineMs) throw error;
      await connection.session.sleep(SETTLING_INTERVAL_MS);
    }
  }
}

/** Tries until the topics are fit and the cluster is founded. Rejects only if the session ends. */
export async function openTopics(plan: OpeningPlan): Promise<Opened> {
  const { session, troubles, onTrouble } = plan;
  const seeds = [...session.client.settings.brokers];
  for (let retryMs = FIRST_RETRY_MS; ; retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS)) {
    let connection: Connection | undefined;
    try {
      connection = await Connection.openAny(session, seeds);
      const opened = await settle(connection, plan);
      troubles.clear(plan);
      return opened;
    } catch (error) {
      if (session.isEnded) throw error;
      troubles.report(plan, troubleOf(error, SUBJECT));
      onTrouble?.();
    } finally {
      connection?.close();
    }
    // The first may be one that answers, but is cut off from the others.
    seeds.push(...seeds.splice(0, 1));
    await session.sleep(retryMs * (0.5 + Math.random() / 2));
  }
}
