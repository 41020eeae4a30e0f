import { formatBytes } from '../../config/values/units.js';
import { NEARLY_FULL_PART } from '../diagnosis/causes.js';
import { printable } from '../view-model/wording.js';
import type { Cell, Column, Fact, Level } from '../view-model/view.js';

export const NOTHING: Cell = { text: '–' };

export function cell(text: string, level?: Level): Cell {
  return { text: printable(text), level };
}

export function fact(label: string, text: string, level?: Level): Fact {
  return { label, ...cell(text, level) };
}

export function spaceCell(usedBytes: number, capacityBytes: number): Cell {
  const fill = usedBytes >= capacityBytes ? 1 : usedBytes / capacityBytes;
  const text = `${formatBytes(usedBytes)} of ${formatBytes(capacityBytes)}`;
  return { text, fill, level: fill >= NEARLY_FULL_PART ? 'warning' : undefined };
}

export function words(...labels: string[]): Column[] {
  return labels.map((label) => ({ label }));
}

export function figures(...labels: string[]): Column[] {
  return labels.map((label) => ({ label, isFigure: true }));
}

export function worstLevel(levels: (Level | undefined)[]): Level {
  return (['critical', 'warning'] as const).find((level) => levels.includes(level)) ?? 'ok';
}
