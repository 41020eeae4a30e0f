import { gzipSync } from 'node:zlib';
import test from 'ava';
import { readTrace } from '../../../dist/sidecar/lab/workload/trace/read.js';
import { traceFile } from './trace-file.js';

const HEADER = 'time,op,key,size';

async function read(t, content) {
  const trace = await readTrace(traceFile(t, content));
  return [...trace].map(({ timeSeconds, op, sizeBytes }) => [timeSeconds, op, sizeBytes]);
}

/** Numbers are `[whole, fraction]`, and every format holds the same three requests. */
const TABLES = {
  nearstore: [
    [' Time (s)', 'OP', 'Key', 'Size [bytes]'],
    [[1300], 'PUT', 'größe', [1000]],
    [[1301], 'Get', 'größe', [2_500_000]],
    [[1302, 25], 'put', 'a;b,c', [1200]],
  ],
  Azure: [
    ['Timestamp', 'Anon Blob Name', 'blob_bytes', 'Read', 'Write'],
    [[1_606_092_900_000], 'a', [1000], false, true],
    [[1_606_092_901_000], 'a', [2_500_000], true, false],
    [[1_606_092_902_250], 'b', [1200], false, true],
  ],
  MSR: [
    [[128_166_372_000_000_000n], 'web', [0], 'Write', [4096], [1000], [90]],
    [[128_166_372_010_000_000n], 'web', [0], 'Read', [4096], [2_500_000], [90]],
    [[128_166_372_022_500_000n], 'web', [0], 'Write', [8192], [1200], [90]],
  ],
};

const LOCALES = {
  English: { delimiter: ',', thousands: ',', decimal: '.', truth: ['FALSE', 'TRUE'] },
  German: { delimiter: ';', thousands: '.', decimal: ',', truth: ['FALSCH', 'WAHR'] },
  French: { delimiter: ';', thousands: '\u202f', decimal: ',', truth: ['FAUX', 'VRAI'] },
  Swiss: { delimiter: ';', thousands: '’', decimal: '.', truth: ['0', '1'] },
};

const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'gzipped UTF-16BE': (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le').swap16()),
};

/** With a `sep=` line, a title, and rows that are padded to one width. */
function exported(table, { delimiter, thousands, decimal, truth }) {
  const textOf = (cell) => {
    if (typeof cell === 'boolean') return truth[Number(cell)];
    if (typeof cell === 'string') return cell;
    return [String(cell[0]).replace(/\B(?=(\d{3})+$)/g, thousands), ...cell.slice(1)].join(decimal);
  };
  const quoted = (text) => (text.includes(delimiter) ? `"${text}"` : text);
  const lines = [['Messung vom 4.3.'], [], ...table.toSpliced(2, 0, []), [], []].map((row) =>
    Array.from({ length: 9 }, (_, column) => quoted(textOf(row[column] ?? ''))).join(delimiter),
  );
  return `sep=${delimiter}\r\n${lines.join('\r\n')}\r\n`;
}

for (const [format, table] of Object.entries(TABLES)) {
  for (const [language, locale] of Object.entries(LOCALES)) {
    test(`a ${format} trace is the same after a ${language} spreadsheet saved it`, async (t) => {
      for (const delimiter of [locale.delimiter, '\t']) {
        for (const [encoding, encode] of Object.entries(ENCODINGS)) {
          const requests = await read(t, encode(exported(table, { ...locale, delimiter })));
          t.deepEqual(
            requests.map(([seconds, ...rest]) => [Number(seconds.toFixed(3)), ...rest]),
            [
              [0, 'put', 1000],
              [1, 'get', 2_500_000],
              [2.25, 'put', 1200],
            ],
            `${encoding} with ${JSON.stringify(delimiter)}`,
          );
        }
      }
    });
  }
}

test('a date is the same instant however it is written', async (t) => {
  for (const date of [
    '2026-03-04T09:30:00Z',
    '2026-03-04T09:30:00.000',
    '2026-03-04 09:30',
    '2026-03-04t09:30:00z',
    '2026-03-04\u00a009:30:00 UTC',
    '2026-03-04T10:30:00+01:00',
    '2026-03-04 15:00:00,0 +0530',
    '2026-03-03T23:30-10',
    '20260304T093000Z',
    '2026/3/4 9:30:00',
    '04.03.2026 09:30:00',
  ]) {
    const [, [seconds]] = await read(t, [HEADER, '2026-03-04,get,k,1', `"${date}",get,k,1`]);
    t.is(seconds, 9.5 * 3600, date);
  }
});

test('sizes and lifetimes take units', async (t) => {
  const lines = ['time;op;key;size;TTL', '0;put;k;2,5\u00a0KB;1,5 min', '1;put;k;2Ki;250µs'];
  const requests = [...(await readTrace(traceFile(t, lines)))];
  t.like(requests, [{ sizeBytes: 2500, ttlSeconds: 90 }, { sizeBytes: 2048 }]);
  t.is(requests[1].ttlSeconds.toFixed(6), '0.000250');
});

const rowsAt = (delimiter, ...times) =>
  [HEADER, ...times.map((time) => `"${time.replace(',', '\0')}",get,k,1`)].map((line) =>
    line.replaceAll(',', delimiter).replace('\0', ','),
  );

for (const [delimiter, times, seconds] of [
  [',', ['0', '1.300'], 1.3],
  [',', ['46085.0009765625', '46087.0009765625'], 2],
  [';', ['46085,3958449074', '46087,3958449074'], 2],
  [';', ['0', '1,300'], 1.3],
  [';', ['0', '1.300', '2000,5'], 1300],
  [';', ['0', '1,300', '2000.5'], 1300],
  ['\t', ['0.000', '1.300'], 1.3],
]) {
  test(`among ${times.join(' ')} and ${JSON.stringify(delimiter)}, ${times[1]} is ${seconds}`, async (t) => {
    t.is((await read(t, rowsAt(delimiter, ...times)))[1][0], seconds);
  });
}

for (const [lines, message] of [
  [rowsAt(',', '0', '1,300'), ':3: time "1,300" is ambiguous; write 1300 or 1.3'],
  [rowsAt(';', '0', '1.300'), ':3: time "1.300" is ambiguous'],
  [rowsAt('\t', '0', '1,300'), ':3: time "1,300" is ambiguous'],
  [rowsAt(';', '0,5', '0.5', '1.300'), ':4: time "1.300" is ambiguous'],
  [rowsAt(';', '1,300', ...Array(600).fill('7'), '0.5'), ':603: beside "0.5", the earlier "1,300"'],
  [[HEADER, '0,put,k,1.000'], ':2: size "1.000" is ambiguous; write 1000 or 1'],
  [[HEADER, '0,put,k,1.500 KB'], ':2: "1.500 KB" is ambiguous'],
  [[HEADER, '0,put,k,2 Mb'], ':2: "2 Mb" may be bits or bytes'],
  [rowsAt(',', '03/04/2026 12:00'), ':2: time "03/04/2026 12:00" may have its day or its month'],
  [rowsAt(',', '2026-02-30'), ':2: time "2026-02-30" is not in the calendar'],
  [rowsAt(',', '2026-03-04 12:00:75'), ':2: time "2026-03-04 12:00:75" is neither'],
  [rowsAt(',', '2026-03-04', '46085'), ':3: time "46085" is a number, but the times above'],
  [rowsAt(';', '1,60609E+12'), ':2: time "1,60609E+12" has been rounded by a spreadsheet'],
  [[`${HEADER},tennant`], ':1: unknown column "tennant"; did you mean "tenant"?'],
  [[`${HEADER},TTL (ms)`], ':1: unknown column "ttl(ms)"; did you mean "ttl"?'],
  [['PK\x03\x04\x14\x00'], ': it has a NUL byte, so it is not text in UTF-8'],
]) {
  test(`refuses a trace with csv${message}`, async (t) => {
    const error = await t.throwsAsync(read(t, lines));
    t.true(error.message.includes(`trace.csv${message}`), error.message);
  });
}
