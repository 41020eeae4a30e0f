import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { readTrace } from '../../../dist/sidecar/lab/workload/trace/read.js';
import { Trace } from '../../../dist/sidecar/lab/workload/trace/trace.js';
import { traceFile } from './trace-file.js';

const HEADER = 'time,op,key,size';
const PLAIN = `${HEADER}\n0.5,put,café,1200\n1200.75,get,café,1200\n`;
const AZURE_HEADER = 'Timestamp,AnonRegion,AnonAppName,AnonBlobName,BlobBytes,Read,Write';
const MSR_ROW = '128166372010000000,web,0,Write,4096,512,90';

async function read(t, content) {
  const trace = await readTrace(traceFile(t, content));
  return [...trace].map(({ timeSeconds, op, keyId, sizeBytes }) => [
    Number(timeSeconds.toFixed(3)),
    op,
    trace.keyName(keyId),
    sizeBytes,
  ]);
}

const SAME_TRACE = {
  plain: PLAIN,
  gzipped: gzipSync(PLAIN),
  'with a byte-order mark and CRLF': `\uFEFF${PLAIN.replaceAll('\n', '\r\n')}`,
  'in UTF-16': Buffer.from(`\uFEFF${PLAIN}`, 'utf16le'),
  'with tabs': PLAIN.replaceAll(',', '\t'),
  'with a title and empty rows': `My "trace\n\n${PLAIN},,,\n\n`,
  'joined from two files': [HEADER, '0.5,put,café,1200', HEADER, '1200.75,get,café,1200'],
  'out of order': ['Size,Note,KEY,op,time', '1200,x,café,GET,1200.75', '1.2KB,,café,Put,0.5'],
  'with decimal commas': ['time;op;key;size', '0,5;put;café;1.200', '1.200,75;get;café;1200'],
  'with dates': [
    HEADER,
    '2024-01-31T12:00:00Z,put,café,1200',
    '2024-01-31 13:20:00.25+01:00,get,café,1200',
  ],
};

for (const [form, content] of Object.entries(SAME_TRACE)) {
  test(`reads a trace ${form}`, async (t) => {
    t.deepEqual(await read(t, content), [
      [0, 'put', ':café', 1200],
      [1200.25, 'get', ':café', 1200],
    ]);
  });
}

test('reads characters that lie across the pieces of a long file', async (t) => {
  const key = '😀€'.repeat(20_000);
  const text = `\uFEFF${HEADER}\n0,get,${key},1\n`;
  for (const encoding of ['utf8', 'utf16le']) {
    t.deepEqual(await read(t, Buffer.from(text, encoding)), [[0, 'get', `:${key}`, 1]]);
  }
});

test('reads the optional columns, and keeps the keys of tenants apart', async (t) => {
  const lines = [
    `${HEADER},tenant,function,class,ttl`,
    '0,put,k,1,shop,shop/cart,interactive,60',
    '1,put,k,1,etl,,,2m',
  ];
  const [first, second] = await readTrace(traceFile(t, lines));
  t.deepEqual(first.caller, {
    tenant: 'shop',
    functionName: 'shop/cart',
    requestClass: 'interactive',
  });
  t.deepEqual([first.ttlSeconds, second.ttlSeconds], [60, 120]);
  t.not(first.keyId, second.keyId);
});

test('reads the Azure blob format', async (t) => {
  const lines = [
    AZURE_HEADER,
    '1600000002500,r,app,b,,True,False',
    '1600000000000,r,app,a,28.0,True,True',
  ];
  t.deepEqual(await read(t, lines), [
    [0, 'get', ':a', 28],
    [0, 'put', ':a', 28],
    [2.5, 'get', ':b', 0],
  ]);
});

test('reads the MSR Cambridge format', async (t) => {
  t.deepEqual(await read(t, [MSR_ROW, '128166372000000000,web,1,Read,4096,1024,80']), [
    [0, 'get', ':web:1:4096', 1024],
    [1, 'put', ':web:0:4096', 512],
  ]);
});

test('white space is part of a key only inside quotes', async (t) => {
  const rows = await read(t, [HEADER, '0,get,a,1', '0, get, a , 1', '0,get, " a " ,1']);
  t.deepEqual(
    rows.map(([, , key]) => key),
    [':a', ':a', ': a '],
  );
});

test('a time may have a unit', async (t) => {
  const times = ['0', '250µs', '"1,5 ms"', '2', '1min'];
  const trace = await readTrace(traceFile(t, [HEADER, ...times.map((time) => `${time},get,k,1`)]));
  t.deepEqual(
    [...trace].map(({ timeSeconds }) => timeSeconds),
    [0, 0.00025, 0.0015, 2, 60],
  );
});

const REFUSED = {
  'a time in an unknown unit': [[HEADER, '3weeks,get,k,1'], /csv:2: time "3weeks" is not a dur/],
  'a ttl past the limit': [[`${HEADER},ttl`, '0,put,k,1,1e30'], /csv:2: ttl "1e30" is above/],
  'an empty file': ['', /csv: the file is empty/],
  'a header alone': [[HEADER], /has no requests/],
  'a missing column': [['time,op,key', '0,get,k'], /csv:1: the header lacks size/],
  'a repeated column': [[`${HEADER},key`], /csv:1: .*two columns named key/],
  'an unknown op': [[HEADER, '0,get,k,1', '1,post,k,1'], /csv:3: op "post" is not one of/],
  'a bad time': [[HEADER, 'soon,get,k,1'], /csv:2: time "soon"/],
  'a negative size': [[HEADER, '0,put,k,-1'], /csv:2: size "-1"/],
  'a size past the limit': [[HEADER, '0,put,k,3GiB'], /csv:2: .*limit of 2 GiB/],
  'a put with no size': [[HEADER, '0,put,k,'], /csv:2: a put needs a size/],
  'an extra field': [[HEADER, '0,put,a,b,1'], /csv:2: expected 4 fields/],
  'an open quote': [[HEADER, '0,put,"k,1', '1,get,k,1'], /csv:2: Quote Not Closed/],
  'a legacy code page': [Buffer.from(PLAIN, 'latin1'), /csv:2: key .* is not UTF-8/],
  'UTF-16 without its mark': [Buffer.from(PLAIN, 'utf16le'), /csv: .*with a byte-order mark/],
  'gzip that is cut short': [gzipSync(PLAIN).subarray(0, 30), /damaged or cut short/],
  'Azure times in seconds': [
    [AZURE_HEADER, '1600000000.5,r,app,a,1,True,False'],
    /csv:2: .*looks like seconds/,
  ],
  'a damaged first MSR row': [['n/a,web,0,Read,0,512,90', MSR_ROW], /csv:1: time "n\/a"/],
  'a rounded MSR offset': [[MSR_ROW.replace('4096', '3.15E+09')], /csv:1: offset "3.15E\+09"/],
};

for (const [fault, [content, message]] of Object.entries(REFUSED)) {
  test(`refuses ${fault}, naming the cause`, async (t) => {
    await t.throwsAsync(read(t, content), { message });
  });
}

test('gives requests in order of time, with ties in the order of the file', (t) => {
  const time = fc.oneof(
    fc.nat(3),
    fc.integer().map((ticks) => ticks / 1024),
  );
  fc.assert(
    fc.property(fc.array(time, { minLength: 1, maxLength: 200 }), (times) => {
      const trace = new Trace();
      const rows = times.map((timeSeconds, row) => ({ timeSeconds, sizeBytes: row }));
      for (const row of rows) trace.add({ ...row, op: 'get', key: 'k' });
      const sorted = rows.toSorted((left, right) => left.timeSeconds - right.timeSeconds);
      t.deepEqual(
        [...trace].map((request) => request.sizeBytes),
        sorted.map((row) => row.sizeBytes),
      );
    }),
  );
});

test('keeps every key distinct while its table grows', (t) => {
  const keys = Array.from({ length: 5000 }, (_, index) => `ключ${index}`);
  const trace = new Trace();
  for (const key of [...keys, ...keys]) trace.add({ timeSeconds: 0, op: 'get', key, sizeBytes: 1 });
  t.is(trace.keyCount, keys.length);
  t.deepEqual(
    [...trace].map(({ keyId }) => trace.keyName(keyId).slice(1)),
    [...keys, ...keys],
  );
});
