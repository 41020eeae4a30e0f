import fs from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Hono, type Context } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import { packageFile } from '../../system/files/package-file.js';
import type { StepHistory } from '../diagnosis/step-history.js';
import type { Stats } from '../stats/stats.js';
import { VIEW_PATH } from '../view-model/view.js';
import { Viewer } from '../view/viewer.js';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const PAGE_FILES = [
  'main.js',
  'chart.js',
  'elements.js',
  'sections.js',
  'tenants.js',
  'theme.css',
  'layout.css',
  'icon.svg',
];
const UPLOT_FILES = ['uPlot.iife.min.js', 'uPlot.min.css'];

const HEADERS = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: ["'none'"],
    scriptSrc: ["'self'"],
    styleSrc: ["'self'"],
    imgSrc: ["'self'"],
    connectSrc: ["'self'"],
    baseUri: ["'none'"],
    formAction: ["'none'"],
    frameAncestors: ["'none'"],
    requireTrustedTypesFor: ["'script'"],
  },
  xFrameOptions: 'DENY',
  // The port speaks plain HTTP. There browsers complain of these, and behind a proxy they would
  // bind the proxy's whole host.
  strictTransportSecurity: false,
  crossOriginOpenerPolicy: false,
  originAgentCluster: false,
});

async function sendFile(c: Context, file: string): Promise<Response> {
  const type = CONTENT_TYPES[path.extname(file)] ?? 'text/plain';
  return c.body(await fs.readFile(file, 'utf8'), 200, { 'Content-Type': type });
}

/** The page, its files, and the view that it and `nearstore status` show. */
export function createDashboard(readStats: () => Stats, history: StepHistory): Hono {
  const viewer = new Viewer(readStats, history);
  const dependencies = createRequire(packageFile('package.json'));

  const app = new Hono();
  app.use(HEADERS, (c, next) => {
    c.header('Cache-Control', 'no-store');
    return next();
  });
  app.get('/', (c) => sendFile(c, packageFile('dashboard/index.html')));
  for (const name of PAGE_FILES) {
    app.get(`/dashboard/${name}`, (c) => sendFile(c, packageFile(`dashboard/${name}`)));
  }
  for (const name of UPLOT_FILES) {
    app.get(`/dashboard/${name}`, (c) => sendFile(c, dependencies.resolve(`uplot/dist/${name}`)));
  }
  app.get(`/${VIEW_PATH}`, (c) => {
    const { find = '', limit = '' } = c.req.query();
    if (!/^\d*$/.test(limit)) return c.text('limit must be a whole number\n', 400);
    return c.json(viewer.view({ find, limit: limit === '' ? Infinity : Number(limit) }));
  });
  return app;
}
