// The commands that tell the sidecar who is calling, and how.
import { trackOf, type Context } from '../context.js';
import { reading, type Request } from './request.js';

/** Connections with the same purpose and identity can stand in for each other. */
export function purposeOf(context: Context): number {
  const hint = context.class;
  return 3 * trackOf(context) + (hint === 'auto' ? 0 : hint === 'batch' ? 1 : 2);
}

/** What is fixed for the life of a connection. */
export function handshake(context: Context): Request[] {
  const { credential, functionName } = context.identity;
  const commands: string[][] = [];
  if (credential !== undefined || functionName !== undefined) {
    commands.push(['AUTH', functionName ?? 'default', credential ?? '']);
  }
  if (context.scope === 'shared') commands.push(['SELECT', '1']);
  if (context.class !== 'auto') commands.push(['NEARSTORE', 'CLASS', context.class]);
  return commands.map(reading);
}

/** What differs between the calls on one connection, and is switched just ahead of each. */
export class SwitchedSettings {
  #consistency = 'strong';
  #traceparent = '';

  suit({ consistency, traceparent }: Context): boolean {
    return consistency === this.#consistency && traceparent === this.#traceparent;
  }

  switchTo({ consistency, traceparent }: Context): Request[] {
    const commands: string[][] = [];
    if (consistency !== this.#consistency) commands.push(['NEARSTORE', 'CONSISTENCY', consistency]);
    if (traceparent !== this.#traceparent) commands.push(['NEARSTORE', 'TRACE', traceparent]);
    this.#consistency = consistency;
    this.#traceparent = traceparent;
    return commands.map(reading);
  }
}
