// A lane as a queue with Poisson arrivals and exponential service, and a bounded set of clients.

/** The 99th percentile of an exponential distribution, and of a normal one, in means and sigmas. */
const EXPONENTIAL_P99 = Math.log(100);
const NORMAL_P99 = 2.33;
const BISECTIONS = 14;

export interface QueueState {
  /** The 99th percentile of waiting and service together, in mean service times. */
  p99: number;
  queueLength: number;
  /** The part of the time in which a request waits. */
  saturation: number;
}

/** Erlang's C formula: the chance that a request finds every thread busy. */
function chanceOfWaiting(threads: number, offeredThreads: number): number {
  let blocking = 1;
  for (let count = 1; count <= threads; count += 1) {
    blocking = (offeredThreads * blocking) / (count + offeredThreads * blocking);
  }
  return blocking / (1 - (offeredThreads / threads) * (1 - blocking));
}

function chanceOfTakingLonger(time: number, waitChance: number, spareThreads: number): number {
  const gap = spareThreads - 1;
  if (Math.abs(gap) < 1e-6) return Math.exp(-time) * (1 + waitChance * time);
  const waited = (Math.exp(-time) - Math.exp(-time * spareThreads)) / gap;
  return Math.exp(-time) + waitChance * waited;
}

/** Every client has a request in the lane. */
function fullQueue(threads: number, clients: number): QueueState {
  const waiting = Math.max(0, clients - threads);
  const spread = Math.hypot((NORMAL_P99 * Math.sqrt(waiting)) / threads, EXPONENTIAL_P99 - 1);
  return {
    p99: 1 + waiting / threads + spread,
    queueLength: waiting,
    saturation: Math.min(1, waiting),
  };
}

/** `offeredThreads` is the rate of requests times their mean service time. */
export function solveQueue(threads: number, clients: number, offeredThreads: number): QueueState {
  const full = fullQueue(threads, clients);
  if (offeredThreads >= threads || clients <= threads) return full;

  const waitChance = chanceOfWaiting(threads, offeredThreads);
  const spareThreads = threads - offeredThreads;
  let [least, most] = [EXPONENTIAL_P99, full.p99];
  for (let round = 0; round < BISECTIONS; round += 1) {
    const middle = Math.sqrt(least * most);
    if (chanceOfTakingLonger(middle, waitChance, spareThreads) > 0.01) least = middle;
    else most = middle;
  }
  return {
    p99: most,
    queueLength: Math.min(full.queueLength, (waitChance * offeredThreads) / spareThreads),
    saturation: (waitChance * offeredThreads) / threads,
  };
}
