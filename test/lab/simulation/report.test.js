/* global document */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import test from 'ava';
import { DEFAULT_POLICY } from '../../../dist/sidecar/config/pool-policy-names.js';
import { writePoolsChart } from '../../../dist/sidecar/lab/simulation/pools/chart.js';
import { launchChromium } from '../../../scripts/chromium.js';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { scenarioFile } from './sample-scenario.js';

let browser;
test.before(async () => (browser = await launchChromium()));
test.after.always(() => browser?.close());

/** `troubles` gathers the page's errors, and its requests for anything but itself. */
async function open(file) {
  const url = pathToFileURL(file).href;
  const page = await browser.newPage();
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('request', (request) => request.url() === url || troubles.push(request.url()));
  await page.goto(url);
  return { page, troubles };
}

/** What the legend of a panel says with the pointer at this part of its width. */
async function valuesAt(page, panel, part) {
  const chart = page.locator('.uplot').nth(panel);
  const { width } = await chart.locator('.u-over').boundingBox();
  await chart.locator('.u-over').hover({ position: { x: part * width, y: 20 } });
  await chart.locator('.u-value').first().getByText(/\d/).waitFor();
  return chart.locator('.u-value').allTextContents();
}

test.serial('the report stands alone, opens with the default, and fits a phone', async (t) => {
  const file = path.join(scratchDir(t), 'run.html');
  const args = ['--scenario', scenarioFile(t), '--policies', `fixed,${DEFAULT_POLICY}`];
  const { code, output } = await runCli(['simulate', 'pools', ...args, '--report', file]);
  t.is(code, 0, output);
  const { page, troubles } = await open(file);
  t.regex(await page.textContent('h1'), /simulated/);
  t.is(await page.textContent('[aria-pressed="true"]'), DEFAULT_POLICY);
  t.is(await page.locator('#metrics tr').count(), 3);

  await page.getByRole('button', { name: 'fixed' }).click();
  t.is(await page.locator('canvas').count(), 3);
  t.deepEqual((await valuesAt(page, 0, 0.5)).slice(1), ['15', '15']);

  await page.setViewportSize({ width: 360, height: 700 });
  await page.waitForFunction(() => document.documentElement.scrollWidth <= 360);
  t.deepEqual(troubles, []);
});

test.serial('a live run may have idle steps, no target, and any text in its names', async (t) => {
  const file = path.join(scratchDir(t), 'run.html');
  const text = '</script><img src="x.png"> & <!-- $&';
  const steps = [0, 0, 900].map((p99Us, index) => ({
    seconds: 2.5 * index,
    phase: index,
    pools: { interactive: 1, batch: 2 },
    p99Us,
    bytesPerSecond: 1e4 * p99Us,
    sla: { p99Us: 250 },
  }));
  const runs = [
    { name: text, steps },
    { name: 'idle', steps: steps.slice(0, 2).map((step) => ({ ...step, sla: {} })) },
  ];
  await writePoolsChart(file, {
    title: text,
    subtitle: text,
    notes: [text],
    table: [[text]],
    runs,
  });
  const { page, troubles } = await open(file);
  for (const selector of ['h1', '#figure p', 'button', '#metrics th', 'main > p:last-child']) {
    t.is(await page.textContent(selector), text);
  }
  t.deepEqual(await valuesAt(page, 1, 0.95), ['5', '900', '250']);
  t.deepEqual(await valuesAt(page, 2, 0.95), ['5', '9', '']);
  await page.getByRole('button', { name: 'idle' }).click();
  t.is(await page.locator('canvas').count(), 3);
  t.deepEqual(troubles, []);
});
