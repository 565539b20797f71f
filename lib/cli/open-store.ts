import { basename } from 'node:path';
import { Stategate, type StateStore } from '../index';
import { PostgresStore } from '../postgres/index';
import { SqliteStore } from '../sqlite/index';
import { Failure } from './failure';

/** The store that a command works on. */
export interface OpenStore {
  readonly store: StateStore;
  readonly gate: Stategate;
  /** Names the store, without any login. */
  readonly label: string;
}

/** Neither kind of access creates or upgrades a store. */
type Access = { readonly readOnly: true } | { readonly upgrade: false };

const POSTGRES_URL = /^postgres(ql)?:\/\//;
/** Another kind of URL, or a connection string. One letter before the colon is a Windows drive. */
const OTHER_ADDRESS = /^[\w+:]{2,}:\/|\bpassword=/i;

/** Opens STORE, which is the path of a SQLite file or a PostgreSQL URL. The caller closes it. */
export function openStore(address: string, schema: string | undefined, writes: boolean): OpenStore {
  const access: Access = writes ? { upgrade: false } : { readOnly: true };
  const { store, label } = POSTGRES_URL.test(address)
    ? openPostgres(address, access, schema)
    : openSqlite(address, access, schema);
  return { store, label, gate: new Stategate({ store }) };
}

function openPostgres(url: string, access: Access, schema = 'stategate'): Omit<OpenStore, 'gate'> {
  return { store: new PostgresStore(url, { schema, ...access }), label: `PostgreSQL schema ${schema}` };
}

function openSqlite(path: string, access: Access, schema: string | undefined): Omit<OpenStore, 'gate'> {
  // Not repeated in the message, since it may hold a password in a form that we do not know.
  if (path === '' || OTHER_ADDRESS.test(path))
    throw new Failure(
      'usage',
      'STORE must be the path of a SQLite file, or a URL that starts with postgres://.',
    );
  if (schema !== undefined) throw new Failure('usage', '--schema is for PostgreSQL, and STORE is a file.');
  return { store: new SqliteStore(path, access), label: basename(path) };
}
