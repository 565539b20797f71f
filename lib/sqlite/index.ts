export type { SqliteDatabase } from '../store/sqlite/driver';
export { SqliteStore, type SqliteStoreOptions } from '../store/sqlite/sqlite-store';
