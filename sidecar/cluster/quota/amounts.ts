import type { Amount } from '../../engine/replica-types.js';

export const NOTHING: Readonly<Amount> = { bytes: 0, keys: 0 };

/** Works out the bytes and the keys alike. */
export function each(compute: (unit: keyof Amount) => number): Amount {
  return { bytes: compute('bytes'), keys: compute('keys') };
}

export function sum(...amounts: Amount[]): Amount {
  return each((unit) => amounts.reduce((total, amount) => total + amount[unit], 0));
}

export function less(amount: Amount, taken: Amount): Amount {
  return each((unit) => amount[unit] - taken[unit]);
}

export function fits(amount: Amount, room: Amount): boolean {
  return amount.bytes <= Math.max(0, room.bytes) && amount.keys <= Math.max(0, room.keys);
}

export function isNothing(amount: Amount): boolean {
  return fits(amount, NOTHING);
}
