// What all three stores make of a query, so that they agree.
import { UsageError } from '../errors';
import { rangeOfType, termOf } from '../records/term';
import { isStorableText } from '../support/arguments';
import type { Comparison, Count, GroupValue } from './queries';

/** One test of a term. */
export type TermTest =
  readonly [operator: '<' | '<=' | '>' | '>=' | '<>', term: string] | readonly ['in', readonly string[]];

/** The tests that a comparison comes to. A term must pass all of them. */
export function testsOf({ eq, ne, in: among, lt, lte, gt, gte }: Comparison): TermTest[] {
  const tests: TermTest[] = [];
  if (eq !== undefined) tests.push(['in', [termOf(eq)]]);
  if (among !== undefined) tests.push(['in', [...new Set(among.map(termOf))]]);
  if (ne !== undefined) tests.push(['<>', termOf(ne)]);
  const bounds = (['<', '<=', '>', '>='] as const).flatMap((operator, index) => {
    const value = [lt, lte, gt, gte][index];
    return value === undefined ? [] : [{ operator, value }];
  });
  const types = bounds.map(({ value }) => rangeOfType(value));
  if (new Set(types.map(([from]) => from)).size > 1) return [['in', []]];
  tests.push(...bounds.map(({ operator, value }): TermTest => [operator, termOf(value)]));
  // One bound for each side, since SQLite may pick the looser of two for its scan.
  if (bounds.length > 0 && (lt ?? lte) === undefined) tests.push(['<', types[0]![1]]);
  if (bounds.length > 0 && (gt ?? gte) === undefined) tests.push(['>=', types[0]![0]]);
  return tests;
}

/** Where a page ended: at an application, and at its term if the list is ordered by one. */
export interface Place {
  readonly serial: number;
  readonly term?: string | undefined;
}

/** The cursor of a place. Without a term it is that of `list`. */
export function cursorAt({ serial, term }: Place): string {
  return term === undefined ? String(serial) : `${serial}.${Buffer.from(term).toString('base64url')}`;
}

/** Reads a cursor, which may be any text that a caller has sent. */
export function placeOf(cursor: string | undefined, isOrdered: boolean): Place | undefined {
  if (cursor === undefined) return undefined;
  const [, serial, encoded] = /^(\d{1,15})(?:\.([\w-]{1,2000}))?$/.exec(cursor) ?? [];
  const term = encoded && Buffer.from(encoded, 'base64url').toString();
  if (serial !== undefined && (term !== undefined) === isOrdered && isStorableText(term ?? ''))
    return { serial: Number(serial), term };
  throw new UsageError('invalid_argument', '`cursor` must be the one that the page before gave.');
}

/** Adds up counts by their values. */
export class Tally {
  private readonly groups = new Map<string, { value: readonly GroupValue[]; count: number }>();

  add(value: readonly GroupValue[], count: number): void {
    const name = JSON.stringify(value.map(sortKeyOf));
    const group = this.groups.get(name);
    if (group === undefined) this.groups.set(name, { value, count });
    else group.count += count;
  }

  get counts(): Count<readonly GroupValue[]>[] {
    return [...this.groups.values()].filter(({ count }) => count > 0);
  }
}

/** Text that tells a group's value from any other, and orders it. */
export function sortKeyOf(value: GroupValue): string {
  const isFailure = typeof value === 'object' && value !== null && !(value instanceof Date);
  return isFailure ? JSON.stringify([value.action, value.error]) : termOf(value);
}
