export type Argument = string | Uint8Array;

// Longer text is sent as a piece of its own, which keeps joined strings short.
const MAX_JOINED_LENGTH = 64 * 1024;

/** Encoded commands that are sent together, and answered as one. */
export class Request {
  constructor(
    /** What comes before `text`, if that is not all. Strings go out as UTF-8. */
    readonly pieces: readonly Argument[] | undefined,
    readonly text: string,
    readonly replyCount: number,
    /** Whether applying it twice could differ from applying it once. */
    readonly writes: boolean,
  ) {}
}

function encode(commands: (readonly Argument[])[], writes: boolean): Request {
  let pieces: Argument[] | undefined;
  let text = '';
  for (const command of commands) {
    text += `*${command.length}\r\n`;
    for (const argument of command) {
      if (typeof argument === 'string' && text.length + argument.length <= MAX_JOINED_LENGTH) {
        text += `$${Buffer.byteLength(argument)}\r\n${argument}\r\n`;
      } else {
        const bytes = typeof argument === 'string' ? Buffer.from(argument) : argument;
        pieces ??= [];
        pieces.push(`${text}$${bytes.length}\r\n`, bytes);
        text = '\r\n';
      }
    }
  }
  return new Request(pieces, text, commands.length, writes);
}

export function reading(command: readonly Argument[]): Request {
  return encode([command], false);
}

export function writing(command: readonly Argument[]): Request {
  return encode([command], true);
}

export function transaction(commands: (readonly Argument[])[]): Request {
  return encode([['MULTI'], ...commands, ['EXEC']], true);
}
