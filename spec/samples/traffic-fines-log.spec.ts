import fc from 'fast-check';
import { formatCents, parseCents } from '../../samples/traffic-fines/fine/money';
import { decode } from '../../samples/traffic-fines/log/decode';
import { parseLog } from '../../samples/traffic-fines/log/parse-log';
import { SEEDED } from '../support/helpers';

const HEADER = 'case:concept:name,concept:name,amount,expense,paymentAmount,note';
const LOG = `${HEADER}\nÈ1,Create Fine,35.5,,,\nÈ1,Payment,,,10,\n`;

const read = (file: string | Buffer) => parseLog(decode(Buffer.from(file)));

describe('reading a log of fines', () => {
  it.each([
    ['UTF-8', LOG],
    ['a byte-order mark', `\uFEFF${LOG}`],
    ['UTF-16LE', Buffer.from(`\uFEFF${LOG}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${LOG}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(LOG, 'utf16le')],
    ['CRLF', LOG.replaceAll('\n', '\r\n')],
    ['CR', LOG.replaceAll('\n', '\r')],
    ['semicolons', LOG.replaceAll(',', ';')],
    ['tabs', LOG.replaceAll(',', '\t')],
    ['padded cells', LOG.replaceAll(',', ' , ')],
    ['an upper-case header', LOG.replace(HEADER, HEADER.toUpperCase())],
    ['a header in words', LOG.replace('paymentAmount', 'Payment Amount')],
    ['empty rows', `${LOG}\n,,,,,\n  \n`],
  ])('reads a file with %s', (_, file) => {
    expect(read(file)).toEqual([
      { line: 2, fineId: 'È1', activity: 'Create Fine', amount: '35.5', expense: '', paymentAmount: '' },
      { line: 3, fineId: 'È1', activity: 'Payment', amount: '', expense: '', paymentAmount: '10' },
    ]);
  });

  it.each(['\n', '\r\n'])('counts physical lines that end in %j', (ending) => {
    const lines = ['Fines, May', HEADER, '', 'A,Create Fine,1,,,"two', 'lines"', ',,,,,', 'A,Payment,,,1,'];
    expect(read(lines.join(ending)).map(({ line }) => line)).toEqual([4, 7]);
  });

  it.each([
    ['', 'no header was found'],
    [LOG.replace('expense', 'cost'), 'line 1 lacks the column "expense"'],
    [LOG.replace('note', 'Amount'), 'line 1 repeats the column "amount"'],
    [LOG.replace('35.5', '35,5'), 'line 2 has 7 fields, but the header has 6'],
    [`${LOG}A,Payment`, 'line 4 has 2 fields'],
    [LOG.replace('35.5', '"35.5'), 'line 2 is not valid CSV'],
    [Buffer.from(LOG, 'latin1'), 'line 2 is not UTF-8 or UTF-16'],
  ])('names the cause when it cannot read file %#', (file, cause) => {
    expect(() => read(file)).toThrow(cause);
  });
});

describe('amounts of money', () => {
  it.each([
    ['35', 3500],
    ['0.29', 29],
    ['35,5', 3550],
    ['-1.05', -105],
    ['35.5000', 3550],
    ['1,234.50', 123450],
    ['1.234,50', 123450],
    ['1 234,50 €', 123450],
  ])('reads %s as %i cents', (text, cents) => {
    expect(parseCents(text)).toEqual({ ok: true, value: cents });
  });

  it.each(['1.500', '1,234', '35.1234', '1e3', '0x10', 'NaN', '12abc', '$5', '1,2,3', '9'.repeat(20)])(
    'refuses to guess at %s',
    (text) => {
      expect(parseCents(text)).toMatchObject({ ok: false, error: { code: 'invalid_amount' } });
    },
  );

  it('reads back exactly what it writes', () => {
    const roundTrip = fc.property(fc.maxSafeInteger(), (cents) => {
      expect(parseCents(formatCents(cents))).toEqual({ ok: true, value: cents });
    });
    fc.assert(roundTrip, SEEDED);
  });
});
