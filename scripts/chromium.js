import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/**
 * Starts the Chromium that CHROMIUM names, or else the one on the PATH, without a window.
 * @returns {Promise<import('playwright-core').Browser>}
 */
export function launchChromium() {
  const directories = (process.env.PATH ?? '').split(path.delimiter);
  const onPath = directories.map((directory) => path.join(directory, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((file) => fs.existsSync(file));
  if (executablePath === undefined) {
    throw new Error('chromium is not on the PATH; install it, or set CHROMIUM to its file');
  }
  return chromium.launch({ executablePath });
}
