import { basename } from 'node:path';
import { Stategate, type StateStore } from '../index';
import { PostgresStore } from '../postgres/index';
import { SqliteStore } from '../sqlite/index';
import { Failure } from './failure';

/** A store that can only be read. */
export interface OpenStore {
  readonly store: StateStore;
  readonly gate: Stategate;
  /** Names the store, without any login. */
  readonly label: string;
}

const POSTGRES_URL = /^postgres(ql)?:\/\//;
/** Another kind of URL, or a connection string. One letter before the colon is a Windows drive. */
const OTHER_ADDRESS = /^[\w+:]{2,}:\/|\bpassword=/i;

/** Opens STORE, which is the path of a SQLite file or a PostgreSQL URL. The caller closes it. */
export function openStore(address: string, schema: string | undefined): OpenStore {
  const { store, label } = POSTGRES_URL.test(address)
    ? openPostgres(address, schema)
    : openSqlite(address, schema);
  return { store, label, gate: new Stategate({ store }) };
}

function openPostgres(url: string, schema = 'stategate'): Omit<OpenStore, 'gate'> {
  return { store: new PostgresStore(url, { schema, readOnly: true }), label: `PostgreSQL schema ${schema}` };
}

function openSqlite(path: string, schema: string | undefined): Omit<OpenStore, 'gate'> {
  // Not repeated in the message, since it may hold a password in a form that we do not know.
  if (path === '' || OTHER_ADDRESS.test(path))
    throw new Failure(
      'usage',
      'STORE must be the path of a SQLite file, or a URL that starts with postgres://.',
    );
  if (schema !== undefined) throw new Failure('usage', '--schema is for PostgreSQL, and STORE is a file.');
  return { store: new SqliteStore(path, { readOnly: true }), label: basename(path) };
}
