import type { Device } from './device.js';

/** A device with the machine around it. The simulator and the live emulation both run on one. */
export interface Host {
  device: Device;
  cores: number;
  /** A request's work off the device: system calls, parsing and the index. */
  requestNs: number;
  /** How long a thread keeps a core that another is waiting for. */
  coreTurnNs: number;
  /** The device serves its threads in turn, at most this much for each. */
  deviceTurnBytes: number;
}

/** One socket of a server that takes six DIMMs. These are assumptions, not measurements. */
export function hostOf(device: Device): Host {
  return { device, cores: 24, requestNs: 10_000, coreTurnNs: 100_000, deviceTurnBytes: 24 * 1024 };
}

/** A host that a live sidecar plays, with everything taking `slowdown` times as long. */
export interface Emulation {
  host: Host;
  slowdown: number;
}
