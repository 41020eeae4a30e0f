/* global document */
// The page and the command in one file, so that they share a sidecar.
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { once } from 'node:events';
import { getRequestListener } from '@hono/node-server';
import test from 'ava';
import { createAdminApp } from '../../../dist/sidecar/operations/admin/app.js';
import { findAdminUrl } from '../../../dist/sidecar/operations/admin-client/admin-url.js';
import { fetchView } from '../../../dist/sidecar/operations/status/fetch-view.js';
import { launchChromium } from '../../../scripts/chromium.js';
import { eventually } from '../../harness/poll.js';
import { cliPath, Program, runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { telemetry } from '../../harness/telemetry.js';
import { CONTROLLER_STATS, EVERYONE, sidecarStats } from './sample-stats.js';
import {
  ESCAPES,
  ESCAPES_SHOWN,
  IDLE_TENANTS,
  MARKUP,
  SECRET_KEY,
  serve,
  startPrefixProxy,
  startWatchedSidecar,
} from './watched-sidecar.js';

const CONTROLS = /(?!\n)[\p{Cc}\p{Bidi_Control}]/u;

let browser;
test.before(async () => (browser = await launchChromium()));
test.after.always(() => browser?.close());
shareSidecar(test, {}, startWatchedSidecar);

/** `troubles` gathers what the page logs or throws, and its requests for anything outside `url`. */
async function open(t, url) {
  const page = await browser.newPage();
  t.teardown(() => page.close());
  page.setDefaultTimeout(60_000);
  const troubles = [];
  page.on('console', (message) => troubles.push(message.text()));
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('request', (request) => request.url().startsWith(url) || troubles.push(request.url()));
  await page.goto(url);
  return { page, troubles };
}

test.serial(
  'the page shows names as text, behind a prefix, and says when it is stale',
  async (t) => {
    const proxy = await startPrefixProxy(t, t.context.sidecar.adminUrl);
    const { page, troubles } = await open(t, proxy.url);
    await page.getByRole('status').getByText(`“${MARKUP}” is missing its SLA.`).waitFor();
    const card = page.getByRole('article').first();
    t.is(await card.getByRole('heading').textContent(), MARKUP);
    t.regex(await card.textContent(), /its p99 was .* against a target of .*Likely causes/);
    await card
      .getByRole('img', { name: /p99: from .* missing its target/ })
      .locator('canvas')
      .waitFor();
    t.is(await page.locator('main img').count(), 0);
    t.regex(
      await page.textContent('#tenant-note'),
      new RegExp(`first 100 of ${IDLE_TENANTS + 3}\\b`),
    );
    t.notRegex(await page.textContent('main'), new RegExp(`${SECRET_KEY}|NaN|undefined`));

    // The focus has to outlast an update for the key to work.
    await page.getByRole('button', { name: ESCAPES_SHOWN }).focus();
    const freshness = await page.textContent('#freshness');
    await page.locator('#freshness').filter({ hasNotText: freshness }).waitFor();
    await page.keyboard.press('Enter');
    await card.getByRole('heading', { name: ESCAPES_SHOWN }).waitFor();
    await page.getByRole('searchbox').fill('');
    await card.getByRole('heading', { name: MARKUP }).waitFor();

    await page.setViewportSize({ width: 360, height: 700 });
    await page.waitForFunction(() => document.documentElement.scrollWidth <= 360);
    t.deepEqual(troubles, []);

    proxy.isDown = true;
    await page
      .getByRole('alert')
      .getByText(/figures are stale/)
      .waitFor();
    proxy.isDown = false;
    await page.getByRole('alert').waitFor({ state: 'hidden' });
  },
);

test.serial('the page fits a recovery, a fresh sidecar and a controller', async (t) => {
  let phase = 'recovering';
  let stats = sidecarStats(telemetry(1, []), {
    control: { telemetry: null, source: 'none', bus: null },
  });
  const app = createAdminApp(
    () => phase,
    () => ({ ...stats, phase }),
  );
  const { page, troubles } = await open(t, await serve(t, getRequestListener(app.fetch)));
  await page.getByText('Recovering the pool').waitFor();
  t.is(await page.getByRole('region').count(), 0);

  phase = 'ready';
  await page.getByText('Ready, and idle.').waitFor();
  t.regex(await page.textContent('main'), /No tenant has been here yet.*no tenant has an SLA/s);

  stats = CONTROLLER_STATS;
  await page.getByText('Steering 2 nodes, 1 overloaded.').waitFor();
  const slowest = page.getByRole('group', { name: /Nodes/ }).getByRole('row').nth(1);
  t.deepEqual((await slowest.getByRole('cell').allTextContents()).slice(0, 4), [
    '<i>b</i>',
    '7.8 ms',
    '40',
    '12',
  ]);
  t.is(await page.locator('canvas').count(), 0);
  t.deepEqual(troubles, []);
});

test('the routes are read-only, under a strict policy, and serve no other file', async (t) => {
  const ask = (route, init) => fetch(t.context.sidecar.adminUrl + route, init);
  const policy = (await ask('/')).headers.get('Content-Security-Policy');
  t.regex(policy, /^default-src 'none'; script-src 'self';/);
  t.notRegex(policy, /unsafe|\*|data:/);
  t.is((await ask('/', { method: 'POST' })).status, 404);
  t.is((await ask('/dashboard/tsconfig.json')).status, 404);
  t.is((await ask('/dashboard/..%2fpackage.json')).status, 404);
  t.is((await ask('/dashboard/view.json?limit=x')).status, 400);
});

test('status explains the miss, and no name can control the terminal', async (t) => {
  const env = { NEARSTORE_ADMIN: `0.0.0.0:${new URL(t.context.sidecar.adminUrl).port}` };
  const { code, stdout, output } = await runCli(['status'], { env });
  t.is(code, 0, output);
  t.true(stdout.includes(`✗ “${MARKUP}” is missing its SLA.`), stdout);
  // A long name is cut short, to leave room for the figures.
  t.true(stdout.includes(ESCAPES_SHOWN.slice(0, 17)), stdout);
  t.regex(
    stdout,
    new RegExp(`its p99 was.*And ${IDLE_TENANTS + 3 - 20} more tenants.*Garbage collection`, 's'),
  );
  t.notRegex(stdout, CONTROLS);
});

test('status --watch --json gives exact names, and outlasts a lost connection', async (t) => {
  const proxy = await startPrefixProxy(t, t.context.sidecar.adminUrl);
  const args = ['status', '--watch', '--json', '--admin', proxy.url.slice(0, -1)];
  const watcher = new Program(process.execPath, [cliPath, ...args]);
  t.teardown(() => watcher.end('SIGKILL'));
  const lines = () => watcher.stdout.split('\n').slice(0, -1);
  const { tenants } = JSON.parse(await eventually('a line is printed', () => lines()[0]));
  t.like(tenants[0], { name: MARKUP, standing: 'missing' });
  t.true([ESCAPES, '__proto__'].every((name) => tenants.some((each) => each.name === name)));
  t.notRegex(watcher.stdout, CONTROLS);

  proxy.isDown = true;
  await eventually('it tells of the loss', () => /nothing answers/.test(watcher.stderr));
  const before = lines().length;
  proxy.isDown = false;
  await eventually('it goes on', () => lines().length > before);
});

test('status tells silence from a stranger, and from another version', async (t) => {
  const failureAt = async (url) => (await t.throwsAsync(fetchView(new URL(url), EVERYONE))).message;
  const answering = (status, body) =>
    serve(t, (_, response) => response.writeHead(status).end(body));
  t.regex(await failureAt(await answering(404)), /not nearstore's admin port.*HTTP 404/);
  t.regex(await failureAt(await answering(502)), /proxy.*HTTP 502/);
  for (const body of ['<html>', 'null', '{}']) {
    t.regex(await failureAt(await answering(200, body)), /not nearstore's admin port/);
  }
  const newer = JSON.stringify({ nearstoreView: 99, version: '9.0\x1b' });
  t.regex(await failureAt(await answering(200, newer)), /runs nearstore 9\.0\\u001b; use/);

  const other = net.createServer((socket) => socket.resume().end('-ERR unknown\r\n'));
  await once(other.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${other.address().port}`;
  t.regex(await failureAt(url), /does not speak HTTP/);
  await once(other.close(), 'close');
  t.regex(await failureAt(url), /nothing answers .*connection refused/);
});

test('the address comes from the flag, the variable, the file or the default', async (t) => {
  const config = path.join(scratchDir(t), 'nearstore.yaml');
  fs.writeFileSync(config, 'admin: "[::]:3"');
  const find = async (flags, env = {}) => (await findAdminUrl(flags, env)).href;
  const env = { NEARSTORE_ADMIN: '0.0.0.0:2', NEARSTORE_CONFIG: config };
  t.is(await find({ admin: 'localhost:1' }, env), 'http://localhost:1/');
  t.is(await find({}, env), 'http://127.0.0.1:2/');
  t.is(await find({}, { ...env, NEARSTORE_ADMIN: '' }), 'http://[::1]:3/');
  t.is(await find({}, { NEARSTORE_ADMIN: '"localhost:4"\r' }), 'http://localhost:4/');
  t.is(await find({}), 'http://127.0.0.1:9470/');
  await t.throwsAsync(find({ admin: '9470' }), { message: /^--admin: "9470" is not HOST:PORT/ });
  await t.throwsAsync(find({}, { NEARSTORE_ADMIN: '127.0.0.1:0' }), {
    message: /^NEARSTORE_ADMIN: port 0/,
  });
  const error = await t.throwsAsync(find({ admin: 'http://me:hunter2@localhost' }));
  t.notRegex(error.message, /hunter2/);
});
