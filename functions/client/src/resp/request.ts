export type Argument = string | Uint8Array;

// Longer text is sent as a piece of its own, which keeps joined strings short.
const MAX_JOINED_LENGTH = 64 * 1024;

/** Encoded commands that are sent together, and answered as one. */
export interface Request {
  /** Strings go out as UTF-8. */
  readonly pieces: readonly Argument[];
  readonly replyCount: number;
  /** Whether applying it twice could differ from applying it once. */
  readonly writes: boolean;
}

function encode(commands: (readonly Argument[])[], writes: boolean): Request {
  const pieces: Argument[] = [];
  let text = '';
  for (const command of commands) {
    text += `*${command.length}\r\n`;
    for (const argument of command) {
      if (typeof argument === 'string' && text.length + argument.length <= MAX_JOINED_LENGTH) {
        text += `$${Buffer.byteLength(argument)}\r\n${argument}\r\n`;
      } else {
        const bytes = typeof argument === 'string' ? Buffer.from(argument) : argument;
        pieces.push(`${text}$${bytes.length}\r\n`, bytes);
        text = '\r\n';
      }
    }
  }
  pieces.push(text);
  return { pieces, replyCount: commands.length, writes };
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
