// What the two lanes achieve on a host, on average. native/media/emulated_device.cc applies the
// same rules to each request of a live sidecar.
import type { Traffic } from '../../../bus/messages.js';
import {
  CACHE_LINE_BYTES,
  sizeEfficiency,
  threadBandwidth,
} from '../../../engine/device/device.js';
import type { Host } from '../../../engine/device/host.js';
import type { Lane, PoolSizes } from '../../../engine/lanes/lanes.js';
import { solveQueue } from './queue.js';
import type { Load, Workload } from './scenario.js';

const MAX_ROUNDS = 200;
const SETTLED_THREADS = 0.002;
/** Each lane slows the other, so full steps towards the balance could swing around it. */
const DAMPING = 0.6;

/** One lane on its way to the balance. Its threads are means over time. */
class LaneModel {
  busyThreads = 0;
  threadsOnDevice = 0;
  serviceNs = 0;
  readonly #accessBytes: number;
  readonly #readPart: number;
  readonly #writePart: number;

  constructor(
    readonly lane: Lane,
    readonly host: Host,
    readonly load: Load,
    readonly threads: number,
  ) {
    const { sizeBytes, writeRatio } = load;
    this.#accessBytes = Math.max(sizeBytes, CACHE_LINE_BYTES);
    this.#readPart = (1 - writeRatio) / sizeEfficiency(host.device, 'read', sizeBytes);
    this.#writePart = writeRatio / sizeEfficiency(host.device, 'write', sizeBytes);
  }

  /** Moves towards the balance, and returns how far from it the lane was. */
  settle(other: LaneModel): number {
    const { host, load } = this;
    const usableThreads = Math.min(this.threads, load.clients);
    // A request meets the rest of its pool, but not itself.
    const neighbours = (usableThreads - 1) / usableThreads;
    const deviceNs = this.#deviceNs(1 + this.threadsOnDevice * neighbours, other);
    const crowding = Math.max(
      1,
      (1 + this.busyThreads * neighbours + other.busyThreads) / host.cores,
    );
    // An interactive thread sleeps between requests, and so has to get a core for each one.
    const coreNs =
      this.lane === 'interactive'
        ? host.requestNs + (crowding - 1) * host.coreTurnNs
        : host.requestNs * crowding;
    this.serviceNs = coreNs + deviceNs;

    const busyThreads = Math.min(usableThreads, this.#offeredThreads());
    const busyGap = busyThreads - this.busyThreads;
    const deviceGap = (busyThreads * deviceNs) / this.serviceNs - this.threadsOnDevice;
    this.busyThreads += DAMPING * busyGap;
    this.threadsOnDevice += DAMPING * deviceGap;
    return Math.abs(busyGap) + Math.abs(deviceGap);
  }

  traffic(): Traffic {
    const { clients, sizeBytes, writeRatio } = this.load;
    const busyThreads = Math.min(this.threads, clients, this.#offeredThreads());
    const requestsPerSecond = (1e9 * busyThreads) / this.serviceNs;
    const queue = solveQueue(this.threads, clients, this.#offeredThreads());
    return {
      requestsPerSecond,
      bytesPerSecond: requestsPerSecond * sizeBytes,
      writeRatio,
      p99Us: (queue.p99 * this.serviceNs) / 1000,
      busyThreads,
      queueLength: queue.queueLength,
      saturation: queue.saturation,
      clients,
    };
  }

  #offeredThreads(): number {
    return ((this.load.rate ?? Infinity) * this.serviceNs) / 1e9;
  }

  #deviceNs(ownThreads: number, other: LaneModel): number {
    const { device, deviceTurnBytes } = this.host;
    const threads = ownThreads + other.threadsOnDevice;
    const readNs = 1e9 / threadBandwidth(device, 'read', threads);
    const writeNs = 1e9 / threadBandwidth(device, 'write', threads);
    const nsPerByte = (lane: LaneModel) => lane.#readPart * readNs + lane.#writePart * writeNs;
    const turnNs = (lane: LaneModel) =>
      Math.min(lane.#accessBytes, deviceTurnBytes) * nsPerByte(lane);

    const { writeRatio } = this.load;
    return Math.max(
      (1 - writeRatio) * device.idleLatencyNs.read + writeRatio * device.idleLatencyNs.write,
      this.#accessBytes * nsPerByte(this) * threads,
      ownThreads * turnNs(this) + other.threadsOnDevice * turnNs(other),
    );
  }
}

export function steadyState(
  host: Host,
  workload: Workload,
  pools: PoolSizes,
): Record<Lane, Traffic> {
  const interactive = new LaneModel('interactive', host, workload.interactive, pools.interactive);
  const batch = new LaneModel('batch', host, workload.batch, pools.batch);
  for (let round = 0; round < MAX_ROUNDS; round += 1) {
    if (batch.settle(interactive) + interactive.settle(batch) < SETTLED_THREADS) break;
  }
  return { interactive: interactive.traffic(), batch: batch.traffic() };
}
