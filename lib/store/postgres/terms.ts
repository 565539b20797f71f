// What the statements of the PostgreSQL store are made of. `$1` is always a tenant, `$2` an id and `$3` a lease's owner.

/** The names of a store's tables, with their schema. */
export type Tables = Record<
  'applications' | 'entries' | 'snapshots' | 'descriptions' | 'messages' | 'indexed',
  string
>;

/** The server's clock, so that runners need not agree on the time. */
export const NOW = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';
/** Matches an application. */
export const KEY = 'tenant = $1 AND id = $2';
/** Matches an application whose lease is live. */
export const HELD = `${KEY} AND lease_owner = $3 AND lease_ends_at > ${NOW}`;

/** The serial number of the application. */
export function serialIn(applications: string): string {
  return `(SELECT serial FROM ${applications} WHERE ${KEY})`;
}
