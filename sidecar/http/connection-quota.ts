import type { Socket } from 'node:net';
import type { Engine } from '../engine/engine.js';
import { Problem } from './problem.js';

/** Counts a connection once against each tenant that uses it, until it closes. */
export class ConnectionQuota {
  readonly #engine: Engine;
  /** For each socket and tenant, the function that gives the claim back. */
  readonly #claims = new WeakMap<Socket, Map<string, () => void>>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Throws `OOM` if the tenant has all the connections that it may. */
  count(socket: Socket, tenant: string): void {
    if (this.#claims.get(socket)?.has(tenant)) return;
    // It closed while the credential was checked, so nothing would give a claim back.
    if (socket.destroyed) throw new Problem(400, 'the connection has closed');
    this.#claimsOf(socket).set(tenant, this.#engine.claimConnection(tenant));
  }

  #claimsOf(socket: Socket): Map<string, () => void> {
    const known = this.#claims.get(socket);
    if (known !== undefined) return known;
    const claims = new Map<string, () => void>();
    this.#claims.set(socket, claims);
    socket.once('close', () => {
      for (const giveBack of claims.values()) giveBack();
    });
    return claims;
  }
}
