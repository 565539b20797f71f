import { ok, type Outcome, reject } from 'stategate';

/** Each way to write an amount captures the sign, the euros and the decimals. */
const NOTATIONS = [
  /^([+-]?)(\d+)(?:[.,](\d{1,2})0*)?$/, // 1234  1234.5  1234,50
  /^([+-]?)(\d{1,3}(?:,\d{3})+)\.(\d{1,2})$/, // 1,234.50
  /^([+-]?)(\d{1,3}(?:\.\d{3})+),(\d{1,2})$/, // 1.234,50
  /^([+-]?)(\d{1,3}(?:[\s']\d{3})+)(?:[.,](\d{1,2}))?$/, // 1 234,50  1'234.50
];

/** One and a half euros in some countries, and 1500 in others. */
const AMBIGUOUS = /^[+-]?\d{1,3}[.,]\d{3}$/;

/** Reads euros as whole cents. It works on the digits, because `0.29 * 100` is not 29. */
export function parseCents(text: string): Outcome<number, 'invalid_amount'> {
  const bare = text.replace(/^€\s*|\s*€$/, '');
  if (AMBIGUOUS.test(bare))
    return reject('invalid_amount', `"${text}" could be thousands or decimals: write two decimals`);
  const match = NOTATIONS.map((notation) => notation.exec(bare)).find((found) => found !== null);
  if (match === undefined)
    return reject('invalid_amount', `"${text}" is not an amount in euros and whole cents, such as 35.50`);
  const [, sign = '', euros = '', decimals = ''] = match;
  const cents = Number(sign + euros.replace(/\D/g, '') + decimals.padEnd(2, '0'));
  return Number.isSafeInteger(cents) ? ok(cents) : reject('invalid_amount', `"${text}" is too large`);
}

/** Writes whole cents as euros: 3550 is `35.50`. */
export function formatCents(cents: number): string {
  const digits = String(Math.abs(cents)).padStart(3, '0');
  return `${cents < 0 ? '-' : ''}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}
