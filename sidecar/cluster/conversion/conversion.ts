import { setTimeout as sleep } from 'node:timers/promises';
import { ClusterChanged, hasKafkaCode, KafkaError, UnfitTopic } from '../../kafka/errors.js';
import { messageOf } from '../../system/error-message.js';
import type { Founding } from '../membership/founding.js';
import {
  isConversionPending,
  readMembership,
  writeMembership,
} from '../orphans/membership-record.js';
import { readOldPositions } from './inputs/old-positions.js';
import { oldTopicsOf } from './inputs/old-topics.js';
import { Obstacle, type ConversionParts, type Stage } from './inputs/parts.js';

const KAFKA_RETRY_MS = 500;
/** Longer than a converter may be silent, so that one which keeps failing lets another try. */
const RETRY_MS = 6000;
const STUCK = 'the shared scope cannot be converted from nearstore 0.1.0';
const SEE_LOG = "the sidecar's log has the cause";

/**
 * From the first release's format, which docs/internals/conversion.md describes. The code for it is
 * loaded only if there is something to convert. No call rejects but for its signal.
 */
export class Conversion {
  /** Of the cluster that `prepare` has found. */
  partitionCount: number | undefined;
  readonly #parts: ConversionParts;

  constructor(parts: ConversionParts) {
    this.#parts = parts;
  }

  /**
   * Before a pool first founds or joins a cluster of this release, which deletes its old replicas.
   * Resolves with the id of the old cluster, if there is one to convert.
   */
  prepare(stage: Stage): Promise<string | undefined> {
    return this.#persist(stage, async () => {
      if (!(await this.#findsFirstRelease())) return undefined;
      const { retire } = await import('./first-release/retirement.js');
      const founding = await retire(this.#parts, stage);
      this.partitionCount = founding?.partitions;
      return founding?.clusterId;
    });
  }

  /** Once the partitions have started. Clients may be served when it resolves. */
  async finish({ founding, ...stage }: Stage & { founding: Founding }): Promise<void> {
    const { engine, log } = this.#parts;
    if (!isConversionPending(engine.replicas, founding)) return;
    stage.sayWhy('the shared scope is being converted from nearstore 0.1.0');
    await this.#persist(stage, async () => {
      const { convert } = await import('./first-release/converter.js');
      await convert(this.#parts, founding, stage);
      const record = readMembership(engine.replicas);
      await writeMembership(engine.replicas, { ...record, converted: founding.clusterId });
    });
    log.info('the shared scope has been converted from nearstore 0.1.0');
  }

  async #findsFirstRelease(): Promise<boolean> {
    const { engine, kafka } = this.#parts;
    if (readOldPositions(engine.firstRelease).length > 0) return true;
    const { changes, state } = oldTopicsOf(kafka);
    const counts = await Promise.all([changes, state].map((topic) => kafka.partitionsOf(topic)));
    return counts.some((count) => count !== undefined);
  }

  async #persist<Value>({ sayWhy, signal }: Stage, work: () => Promise<Value>): Promise<Value> {
    const { kafka, log } = this.#parts;
    for (let lastCause = ''; ;) {
      let retryMs = RETRY_MS;
      try {
        const value = await work();
        kafka.troubles.clear(this);
        return value;
      } catch (error) {
        signal.throwIfAborted();
        if ([KafkaError, ClusterChanged, UnfitTopic].some((kind) => error instanceof kind)) {
          retryMs = KAFKA_RETRY_MS;
          kafka.troubles.report(this, error, Object.values(oldTopicsOf(kafka)).join(', '));
          const isRefused = error instanceof UnfitTopic || hasKafkaCode(error, 'notAllowed');
          if (isRefused) sayWhy(`Kafka lacks an ACL; ${SEE_LOG}`);
          else sayWhy('Kafka is out of reach', 'kafka');
        } else {
          const cause = messageOf(error);
          kafka.troubles.clear(this);
          if (cause !== lastCause) log.error(`${STUCK}: ${cause}`);
          lastCause = cause;
          sayWhy(`${STUCK}: ${error instanceof Obstacle ? cause : SEE_LOG}`);
        }
      }
      await sleep(retryMs, undefined, { signal });
    }
  }
}
