// The modelled devices. docs/internals/tiering-policies.md says where each figure is from.

export interface TierDevice {
  readLatencyNs: number;
  writeLatencyNs: number;
  readBytesPerSecond: number;
  writeBytesPerSecond: number;
}

function device(latencyUs: [number, number], megabytesPerSecond: [number, number]): TierDevice {
  return {
    readLatencyNs: latencyUs[0] * 1e3,
    writeLatencyNs: latencyUs[1] * 1e3,
    readBytesPerSecond: megabytesPerSecond[0] * 1e6,
    writeBytesPerSecond: megabytesPerSecond[1] * 1e6,
  };
}

/** Each pair is for reads, then writes. */
export const TIER_DEVICES = {
  pmem: device([0.305, 0.09], [7450, 2250]),
  'optane-ssd': device([10, 10], [2400, 2000]),
  'sata-ssd': device([100, 48], [560, 510]),
  'budget-ssd': device([200, 200], [520, 450]),
  hdd: device([4170, 4170], [210, 210]),
  // 3,000 and 1,500 units a second, with a KiB for the unit.
  'vengerov-fast': device([0, 0], [3.072, 3.072]),
  'vengerov-slow': device([0, 0], [1.536, 1.536]),
} satisfies Record<string, TierDevice>;

export type TierDeviceName = keyof typeof TIER_DEVICES;

export const CONFIGURATIONS = {
  pmem: ['pmem', 'optane-ssd'],
  performance: ['optane-ssd', 'sata-ssd'],
  cost: ['optane-ssd', 'hdd'],
  tri: ['optane-ssd', 'sata-ssd', 'hdd'],
  quad: ['optane-ssd', 'sata-ssd', 'budget-ssd', 'hdd'],
  vengerov: ['vengerov-fast', 'vengerov-slow'],
} satisfies Record<string, TierDeviceName[]>;

export function serviceNs(model: TierDevice, isWrite: boolean, sizeBytes: number): number {
  return isWrite
    ? model.writeLatencyNs + (1e9 * sizeBytes) / model.writeBytesPerSecond
    : model.readLatencyNs + (1e9 * sizeBytes) / model.readBytesPerSecond;
}
