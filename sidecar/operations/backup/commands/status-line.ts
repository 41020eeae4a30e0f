import { withoutControls } from '../../../bulk/format/wording.js';

const INTERVAL_MS = 200;
const ERASE_LINE = '\r\x1b[K';

let isShown = false;
let shownAtMs = 0;

export function clearProgress(): void {
  if (isShown) process.stderr.write(ERASE_LINE);
  isShown = false;
}

/** Only on a terminal. A stream's length is not known, so there is no bar. */
export function showProgress(describe: () => string): void {
  if (!process.stderr.isTTY || performance.now() - shownAtMs < INTERVAL_MS) return;
  shownAtMs = performance.now();
  isShown = true;
  process.stderr.write(ERASE_LINE + describe());
}

/** On standard error, since standard output may carry the export. */
export function say(text: string): void {
  clearProgress();
  console.error(withoutControls(text));
}
