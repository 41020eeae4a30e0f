import test from 'ava';
import { connectHttp } from '../../harness/clients/http-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

const KEY_PATH = '/v1/{scope}/keys/{key}';
const OPERATIONS = [
  ['put', KEY_PATH, ['nearstore-ttl', 'if-match', 'if-none-match'], [200, 201, 412, 413, 507]],
  ['get', KEY_PATH, ['range', 'if-none-match', 'wait'], [200, 206, 304, 404]],
  ['head', KEY_PATH, [], [200, 404]],
  ['delete', KEY_PATH, ['if-match'], [204, 404, 412]],
  ['get', '/v1/{scope}/keys', ['prefix', 'cursor', 'limit'], [200]],
  ['post', '/v1/{scope}/counters/{key}', ['by'], [200, 409]],
];

async function fetchDocument(t) {
  return (await connectHttp(t, t.context.sidecar).send('GET', '/openapi.json')).json();
}

function follow(document, reference) {
  const [, ...names] = reference.split('/');
  return names.reduce((node, name) => node?.[name], document);
}

test('the document is OpenAPI 3, and its references resolve', async (t) => {
  const document = await fetchDocument(t);
  t.regex(document.openapi, /^3\./);
  t.regex(document.info.title, /nearstore/i);
  const text = JSON.stringify(document);
  t.true(text.includes('application/problem+json'));
  for (const [, reference] of text.matchAll(/"\$ref":"([^"]+)"/g)) {
    t.truthy(follow(document, reference), reference);
  }
});

for (const [method, path, parameters, statuses] of OPERATIONS) {
  test(`it describes ${method.toUpperCase()} ${path}`, async (t) => {
    const document = await fetchDocument(t);
    const operation = document.paths[path][method];
    const described = [...(document.paths[path].parameters ?? []), ...(operation.parameters ?? [])]
      .map((parameter) => (parameter.$ref ? follow(document, parameter.$ref) : parameter))
      .map(({ name }) => name.toLowerCase());
    for (const name of ['scope', ...parameters]) t.true(described.includes(name), name);
    for (const status of statuses) t.truthy(operation.responses[status], `status ${status}`);
  });
}
