export type { PostgresPool } from '../store/postgres/pool';
export { PostgresStore, type PostgresStoreOptions } from '../store/postgres/postgres-store';
