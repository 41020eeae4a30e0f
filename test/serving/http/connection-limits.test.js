import net from 'node:net';
import test from 'ava';
import { connectHttp } from '../../harness/clients/http-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

shareSidecar(test, {}, startTokenSidecar);

const CLOSE = 'Connection: close\r\n';
const get = (key, headers = '') => `GET /v1/node/keys/${key} HTTP/1.1\r\n${headers}\r\n`;
const bearer = async (t) => `Authorization: Bearer ${await t.context.sidecar.token('shop')}\r\n`;

/** Sends each batch once the one before is answered, and reads until the sidecar hangs up. */
async function statusesOf(t, ...batches) {
  const socket = net.connect(t.context.sidecar.httpSocket).setEncoding('latin1');
  let text = '';
  let sent = 0;
  const statuses = () => [...text.matchAll(/HTTP\/1\.1 (\d{3})/g)].map(([, code]) => Number(code));
  const sendNext = () => {
    if (batches.length === 0 || statuses().length < sent) return;
    sent += batches[0].length;
    socket.write(batches.shift().join(''));
  };
  socket.on('data', (chunk) => {
    text += chunk;
    sendNext();
  });
  sendNext();
  await new Promise((resolve) => socket.on('error', () => {}).on('close', resolve));
  return statuses();
}

test('64 requests may wait on a connection, time after time', async (t) => {
  const auth = await bearer(t);
  const batch = Array(64).fill(get('k', auth));
  const statuses = await statusesOf(t, [get('k', auth), ...batch], batch, [get('k', auth + CLOSE)]);
  t.deepEqual(statuses, Array(130).fill(404));
});

test('a 65th waiting request cuts the connection, and none of them runs', async (t) => {
  const auth = await bearer(t);
  const add = `POST /v1/node/counters/cut HTTP/1.1\r\n${auth}\r\n`;
  t.deepEqual(await statusesOf(t, [get('k?wait=600000', auth), ...Array(65).fill(add)]), []);
  t.is((await connectHttp(t, await asTenant(t.context.sidecar, 'shop')).get('cut')).status, 404);
});

test('the eighth 401 in a row ends the connection', async (t) => {
  const refused = Array(7).fill(get('k'));
  const wrong = Array(20).fill(get('k', 'Authorization: Bearer guess\r\n'));
  const statuses = await statusesOf(t, [...refused, get('k', await bearer(t)), ...wrong]);
  t.deepEqual(statuses, [...Array(7).fill(401), 404, ...Array(8).fill(401)]);
});
