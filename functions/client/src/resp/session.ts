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
  #activation = '';

  suit(context: Context): boolean {
    return context.consistency === this.#consistency && this.#hasTraceOf(context);
  }

  switchTo(context: Context): Request[] {
    const { consistency, traceparent, activation } = context;
    const commands: string[][] = [];
    if (consistency !== this.#consistency) commands.push(['NEARSTORE', 'CONSISTENCY', consistency]);
    if (!this.#hasTraceOf(context)) {
      commands.push(['NEARSTORE', 'TRACE', traceparent, ...(activation ? [activation] : [])]);
    }
    this.#consistency = consistency;
    this.#traceparent = traceparent;
    this.#activation = activation;
    return commands.map(reading);
  }

  #hasTraceOf({ traceparent, activation }: Context): boolean {
    return traceparent === this.#traceparent && activation === this.#activation;
  }
}
