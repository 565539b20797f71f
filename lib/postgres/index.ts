export type { PostgresPool } from '../store/postgres/connection';
export { PostgresStore, type PostgresStoreOptions } from '../store/postgres/postgres-store';
