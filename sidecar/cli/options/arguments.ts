// Parsers of a command's arguments, for commander.
import { InvalidArgumentError } from 'commander';
import { parseCount, parseFactor } from '../../config/values/numbers.js';
import { readChoice, readNumber } from '../../config/values/values.js';

/** Commander names the option only for an error of its own kind. */
export function asArgument<Value>(read: (text: string) => Value): (text: string) => Value {
  return (text) => {
    try {
      return read(text);
    } catch (error) {
      throw new InvalidArgumentError(`${(error as Error).message}.`);
    }
  };
}

export function positiveNumber(text: string): number {
  const number = asArgument(parseFactor)(text);
  if (!Number.isFinite(number) || number <= 0) {
    throw new InvalidArgumentError('It must be a number above 0.');
  }
  return number;
}

export function secondsUpToADay(text: string): number {
  const seconds = positiveNumber(text);
  if (seconds > 86_400) throw new InvalidArgumentError('It must be at most 86400, one day.');
  return seconds;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const number = asArgument(parseCount)(text);
    if (!Number.isInteger(number) || number < least || number > most) {
      throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
    }
    return number;
  };
}

export function numberFrom(least: number, most: number): (text: string) => number {
  return asArgument(readNumber(least, most));
}

/** Some of the names, with commas between them. */
export function listOf<Name extends string>(names: readonly Name[]): (text: string) => Name[] {
  return asArgument((text) => text.split(',').map(readChoice(names)));
}
