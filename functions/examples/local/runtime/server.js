// A stand-in for an OpenWhisk runtime container: POST /init once, then POST /run.
// Usage: node server.js nodejs|python. It unpacks into its working directory, and prints its port.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { unzipSync } from 'fflate';
import { loadNodeAction } from './node-action.js';
import { loadPythonAction } from './python-action.js';

const load = { nodejs: loadNodeAction, python: loadPythonAction }[process.argv[2]];
let runAction;

function unpack(base64) {
  for (const [name, bytes] of Object.entries(unzipSync(Buffer.from(base64, 'base64')))) {
    fs.mkdirSync(path.dirname(name), { recursive: true });
    fs.writeFileSync(name, bytes);
  }
}

async function init({ value: { code, main, env } }) {
  if (runAction !== undefined) throw new Error('the action is already initialised');
  Object.assign(process.env, env);
  unpack(code);
  runAction = await load(main);
  return { OK: true };
}

function run({ value, ...activation }) {
  if (runAction === undefined) throw new Error('the action is not initialised');
  const variables = Object.entries(activation).map(([name, text]) => [
    `__OW_${name.toUpperCase()}`,
    text,
  ]);
  return runAction(value, Object.fromEntries(variables));
}

const ROUTES = { 'POST /init': init, 'POST /run': run };

const server = http.createServer({ keepAliveTimeout: 0 }, async (request, response) => {
  try {
    const route = ROUTES[`${request.method} ${request.url}`];
    if (route === undefined) throw new Error('the routes are POST /init and POST /run');
    response.end(JSON.stringify(await route(await json(request))));
  } catch (error) {
    response.writeHead(502).end(JSON.stringify({ error: error.message }));
  }
});
server.listen(0, '127.0.0.1', () => console.log(server.address().port));

// The input ends when whoever started this process does, however that happens.
process.stdin.on('end', () => process.exit()).resume();
