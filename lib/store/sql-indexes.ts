// The indexes that lists read, newest first. They are part of format 2.

/** An index on some filter columns, and then on the order in which applications were created. */
export interface ListIndex {
  readonly name: string;
  readonly columns: readonly string[];
  /** Leaves out rows that no such list can give, so that they cost nothing to write. */
  readonly where?: string;
  /** PostgreSQL sorts this index by `serial + offset`. Asking for that very order leaves its planner no worse choice. */
  readonly offset: number;
}

const CHILD = 'parent IS NOT NULL';
/** The condition of the indexes that only applications with a tenant are in. */
export const HAS_TENANT = "tenant <> ''";

/** A list reads the first of these whose columns it filters on. */
export const LIST_INDEXES: readonly ListIndex[] = [
  { name: 'child_status', columns: ['parent', 'tenant', 'status'], where: CHILD, offset: 1 },
  { name: 'child_tenant', columns: ['parent', 'tenant'], where: CHILD, offset: 2 },
  { name: 'parent', columns: ['parent'], where: CHILD, offset: 3 },
  { name: 'source', columns: ['forked_from'], where: 'forked_from IS NOT NULL', offset: 4 },
  { name: 'tenant_graph_status', columns: ['tenant', 'graph', 'status'], where: HAS_TENANT, offset: 5 },
  { name: 'tenant_status', columns: ['tenant', 'status'], where: HAS_TENANT, offset: 6 },
  { name: 'tenant_graph', columns: ['tenant', 'graph'], where: HAS_TENANT, offset: 7 },
  { name: 'graph_status', columns: ['graph', 'status'], offset: 8 },
  { name: 'status', columns: ['status'], offset: 9 },
  { name: 'graph', columns: ['graph'], offset: 10 },
  { name: 'tenant', columns: ['tenant'], offset: 11 },
];

/** Every application that has a `wakeAt`. A list reads it when too many are due to sort them. */
export const PENDING_INDEX: ListIndex = {
  name: 'pending',
  columns: [],
  where: 'wake_at IS NOT NULL',
  offset: 12,
};

/** What the index of due applications has for `wake_at`, and which rows it holds. */
export interface DueKey {
  readonly key: string;
  readonly where: string;
}

/** For a query that names its index. */
export const PLAIN_DUE_KEY: DueKey = { key: 'wake_at', where: 'wake_at IS NOT NULL' };

/** For PostgreSQL. If it saw the condition of the other indexes on `wake_at`, it would scan one for all graphs. */
export const OPAQUE_DUE_KEY: DueKey = {
  key: 'coalesce(wake_at, 9223372036854775807)',
  where: 'coalesce(wake_at, 9223372036854775807) < 9223372036854775807',
};

/** The columns of the index that counts read. Grouping by them in this order needs no sort. */
export const SUMMARY_COLUMNS = 'graph, resting_action, status, conclusion';

/** Adds what queries need to the tables of format 1. `text` is the type of text that is compared by its bytes. */
export function createQueryTables(
  applications: string,
  indexed: string,
  application: string,
  text: string,
  options = '',
): string {
  return `${['resting_action', 'indexed', 'failure'].map((name) => `ALTER TABLE ${applications} ADD COLUMN ${name} text;`).join('\n')}
    UPDATE ${applications} SET resting_action = action WHERE status <> 'ready' AND action IS NOT NULL;
    CREATE INDEX stategate_by_action ON ${applications} (${SUMMARY_COLUMNS});
    CREATE INDEX stategate_by_cancel ON ${applications} (graph) WHERE conclusion IS NOT NULL;
    CREATE TABLE ${indexed} (application ${application}, key ${text} NOT NULL, graph ${text} NOT NULL, term ${text} NOT NULL,
      PRIMARY KEY (application, key)) ${options};
    CREATE INDEX stategate_indexed_by_term ON ${indexed} (graph, key, term, application);`;
}

/** Creates all of these, and the indexes on `wake_at`. `keysOf` gives an index's keys in the database's own way. */
export function createIndexes(
  table: string,
  keysOf: (index: ListIndex) => readonly string[],
  due: DueKey,
): string {
  const create = (name: string, keys: readonly string[], where?: string): string =>
    `CREATE INDEX stategate_by_${name} ON ${table} (${keys.join(', ')})${where ? ` WHERE ${where}` : ''};`;
  return [
    ...[...LIST_INDEXES, PENDING_INDEX].map((index) => create(index.name, keysOf(index), index.where)),
    create('due', ['graph', due.key, 'serial'], due.where),
    create('child_wake', ['parent', 'tenant', 'wake_at'], `${CHILD} AND ${PENDING_INDEX.where}`),
  ].join('\n');
}
