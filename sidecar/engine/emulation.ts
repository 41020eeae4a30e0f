import { sizeEfficiency, threadBandwidth, type Access, type Curve } from './device/device.js';
import type { Emulation, Host } from './device/host.js';
import { LANES, MAX_THREADS } from './lanes/lanes.js';

interface AccessModel {
  bytesPerSecondByThreads: Curve;
  efficiencyBySize: Curve;
  idleLatencyNs: number;
}

/** See native/media/emulated_device.h. */
export interface DeviceModel extends Omit<Host, 'device'>, Record<Access, AccessModel> {
  slowdown: number;
}

export function toDeviceModel({ host: { device, ...machine }, slowdown }: Emulation): DeviceModel {
  const counts = Array.from({ length: LANES.length * MAX_THREADS }, (_, index) => index + 1);
  const describe = (access: Access): AccessModel => ({
    bytesPerSecondByThreads: counts.map((count) => [count, threadBandwidth(device, access, count)]),
    efficiencyBySize: device.bandwidthBySize[access].map(([sizeBytes]) => [
      sizeBytes,
      sizeEfficiency(device, access, sizeBytes),
    ]),
    idleLatencyNs: device.idleLatencyNs[access],
  });
  return { ...machine, slowdown, read: describe('read'), write: describe('write') };
}
