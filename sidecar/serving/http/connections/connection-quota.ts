import type { Socket } from 'node:net';
import type { ConnectionClaim } from '../../../engine/connection-claim.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import { StoreError } from '../../../engine/store-error.js';
import { Problem } from '../problems/problem.js';

/** Counts a connection once against each tenant that uses it, until it closes. */
export class ConnectionQuota {
  readonly #engine: SidecarEngine;
  /** For each socket and tenant. */
  readonly #claims = new WeakMap<Socket, Map<string, ConnectionClaim>>();

  constructor(engine: SidecarEngine) {
    this.#engine = engine;
  }

  /** Throws `OOM` if the tenant has all the connections that it may. */
  count(socket: Socket, tenant: string): ConnectionClaim {
    const known = this.#claims.get(socket)?.get(tenant);
    if (known !== undefined) return known;
    // It closed while the credential was checked, so nothing would give a claim back.
    if (socket.destroyed) throw new Problem(400, 'the connection has closed');
    const claim = this.#engine.claimConnection(tenant);
    this.#claimsOf(socket).set(tenant, claim);
    return claim;
  }

  /** False if the tenant has no room. The first request tries again, and gets the refusal. */
  tryCount(socket: Socket, tenant: string): boolean {
    try {
      this.count(socket, tenant);
      return true;
    } catch (error) {
      if (error instanceof StoreError) return false;
      throw error;
    }
  }

  #claimsOf(socket: Socket): Map<string, ConnectionClaim> {
    const known = this.#claims.get(socket);
    if (known !== undefined) return known;
    const claims = new Map<string, ConnectionClaim>();
    this.#claims.set(socket, claims);
    socket.once('close', () => {
      for (const giveBack of claims.values()) giveBack();
    });
    return claims;
  }
}
