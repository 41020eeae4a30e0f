// Saves the charts that a report opens with as a picture, for the docs.
import fs from 'node:fs/promises';
import { launchChromium } from './chromium.js';

const VIEWPORT = { width: 1000, height: 1000 };

/**
 * @param {string} reportFile
 * @param {string} pictureFile
 * @returns {Promise<void>}
 */
async function drawChart(reportFile, pictureFile) {
  const html = await fs.readFile(reportFile, 'utf8');
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: VIEWPORT, deviceScaleFactor: 1.5 });
    await page.setContent(html);
    if ((await page.locator('#figure canvas').count()) === 0) {
      throw new Error(`${reportFile} is not a report with charts`);
    }
    // The other runs' buttons would do nothing in a picture.
    const content =
      '[aria-pressed="false"] { display: none } #figure { margin: 0 -12px; padding: 12px }';
    await page.addStyleTag({ content });
    await page.locator('#figure').screenshot({ path: pictureFile });
  } finally {
    await browser.close();
  }
}

const [reportFile, pictureFile] = process.argv.slice(2);
try {
  if (reportFile === undefined || pictureFile === undefined) {
    throw new Error('usage: node scripts/draw-chart.js REPORT.html OUT.png');
  }
  await drawChart(reportFile, pictureFile);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
