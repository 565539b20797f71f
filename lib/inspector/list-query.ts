import type { Comparison, ListOptions } from '../index';
import { readLiteral } from './literals';
import { ProblemError } from './problem';

const AS_THEY_ARE = [
  'tenant',
  'graph',
  'status',
  'conclusion',
  'idContains',
  'parent',
  'forkedFrom',
  'orderBy',
  'direction',
  'cursor',
];

/** The query that the fields of a list's address stand for. The gate checks their values. */
export function listQueryOf(fields: URLSearchParams): ListOptions {
  const [action, error] = [fields.get('action'), fields.get('error')];
  const where = comparisonsOf(fields);
  return {
    ...Object.fromEntries([...fields].filter(([name]) => AS_THEY_ARE.includes(name))),
    // No action has an empty name, so that stands for none.
    ...(action !== null && { action: action || null }),
    ...(error !== null && { failure: { action: fields.get('failedAt') || null, error } }),
    ...(where.size > 0 && { where: Object.fromEntries(where) }),
  };
}

/** Reads fields such as `where.gte.cents=500`. The key comes last, since it may have dots of its own. */
function comparisonsOf(fields: URLSearchParams): Map<string, Comparison> {
  const where = new Map<string, Comparison>();
  for (const [name, text] of fields) {
    if (!/^where(\.|$)/.test(name)) continue;
    const [, operator, key] = /^where\.(eq|ne|lte?|gte?)\.(.+)$/s.exec(name) ?? [];
    if (operator === undefined || key === undefined)
      throw new ProblemError(
        'invalid',
        `Expected a filter such as where.gte.cents=500, with eq, ne, lt, lte, gt or gte, and not ${JSON.stringify(name)}.`,
      );
    where.set(key, { ...where.get(key), [operator]: readLiteral(text) });
  }
  return where;
}
