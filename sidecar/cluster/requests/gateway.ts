import type { Router } from '../queries/router.js';
import type { RequestTimes } from '../protocol/request-times.js';
import type { Link } from './link.js';

/** What requests need of the node that they arrive on. */
export interface Gateway {
  router: Router;
  times: RequestTimes;
  bucketOf: (key: Uint8Array) => number;
  /** Rejects with TRYAGAIN while Kafka is out of reach. */
  link: () => Promise<Link>;
  /** For what needs no Kafka once the number is known. */
  partitions: () => Promise<number>;
  /** Throws TRYAGAIN if Kafka has gone out of reach, and has that looked into. */
  checkLink: () => void;
  /** Rejects with TRYAGAIN unless a replica serves the partition soon. */
  untilServed: (partition: number) => Promise<void>;
}
