import { formatBytes } from '../../config/values/units.js';
import { StoreError } from '../../engine/store-error.js';

const MAX_TENANT_BYTES = 384 * 1024 ** 2;
const MAX_BYTES = 1024 ** 3;

export interface ReplyClaim {
  /** Throws `OOM`, and stays as it was, if there is no room for that much in all. */
  growTo(sizeBytes: number): void;
  release(): void;
}

/**
 * Bounds the large replies of the shared scope, which wait in JavaScript until their client reads
 * them. The figures and the rule for the last quarter are those of process_limits.h.
 */
export class ReplyMemory {
  readonly #byTenant = new Map<string, number>();
  #sizeBytes = 0;

  claimFor(tenant: string): ReplyClaim {
    let heldBytes = 0;
    return {
      growTo: (sizeBytes) => {
        if (sizeBytes <= heldBytes) return;
        this.#checkRoom(tenant, sizeBytes - heldBytes);
        this.#add(tenant, sizeBytes - heldBytes);
        heldBytes = sizeBytes;
      },
      release: () => {
        if (heldBytes > 0) this.#add(tenant, -heldBytes);
        heldBytes = 0;
      },
    };
  }

  #checkRoom(tenant: string, growthBytes: number): void {
    const ownBytes = (this.#byTenant.get(tenant) ?? 0) + growthBytes;
    const ceilingBytes = ownBytes > MAX_BYTES / 64 ? (MAX_BYTES * 3) / 4 : MAX_BYTES;
    const refusal = (cause: string) =>
      new StoreError('OOM', `tenant ${tenant} ${cause} for unread replies of the shared scope`);
    if (ownBytes > MAX_TENANT_BYTES) {
      throw refusal(`is at its limit of ${formatBytes(MAX_TENANT_BYTES)}`);
    }
    if (this.#sizeBytes + growthBytes > ceilingBytes) {
      throw refusal(`has its share of the sidecar's ${formatBytes(MAX_BYTES)}`);
    }
  }

  #add(tenant: string, changeBytes: number): void {
    const ownBytes = (this.#byTenant.get(tenant) ?? 0) + changeBytes;
    if (ownBytes === 0) this.#byTenant.delete(tenant);
    else this.#byTenant.set(tenant, ownBytes);
    this.#sizeBytes += changeBytes;
  }
}
