import type { SidecarEngine } from '../../engine/sidecar-engine.js';

export function saveReplicas(
  _engine: SidecarEngine,
  _order: { partitions: number[]; count: number; file: string },
): Promise<{ file?: string; keys: number; lostKeys: number }> {
  return Promise.reject(new Error('replicas cannot be exported yet'));
}
