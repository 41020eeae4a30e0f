/** Every way in which the store makes a write durable, as options of `startSidecar`. */
export const MODES = {
  'file, power': { media: 'file', durability: 'power' },
  'file, process': { media: 'file', durability: 'process' },
  'emulated pmem': { media: 'emulated-pmem' },
};
