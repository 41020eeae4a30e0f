/** A scenario of writes to 100 keys in turn, far apart, with room for them all on every device. */
export function writesTo(devices, length) {
  return {
    timesNs: Float64Array.from({ length }, (_, row) => row * 1e7),
    ops: new Uint8Array(length).fill(1),
    keyIds: Uint32Array.from({ length }, (_, row) => row % 100),
    sizesBytes: new Uint32Array(length).fill(4096),
    tiers: devices.map((device) => ({ ...device, capacityBytes: 2 ** 30 })),
    maxOutstanding: 1,
    warmUpRequests: 0,
  };
}
