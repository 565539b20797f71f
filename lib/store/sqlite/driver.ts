import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { StoreError } from '../../errors';
import { loadPeer } from '../../support/optional-peer';
import { quote } from '../../support/text';
import { UnwritableFolderReader } from './unwritable-folder';

/** An open database from `node:sqlite`, libsql or better-sqlite3. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): {
    run(...values: never[]): { readonly changes: number | bigint };
    all(...values: never[]): unknown[];
  };
  close(): unknown;
}

type Opener = new (path: string, options: { readOnly?: boolean }) => SqliteDatabase;

/** Opens an absolute path, or `:memory:`, with `node:sqlite` where Node has it, and otherwise with libsql. */
export function openDatabase(path: string, readOnly: boolean, mustExist: boolean): SqliteDatabase {
  if (path !== ':memory:') requireUsablePath(path, readOnly, mustExist);
  // SQLite keeps its own files beside the one that a link leads to.
  const real = readOnly && path !== ':memory:' ? realpathSync(path) : undefined;
  if (real === undefined || isWritable(dirname(real))) return openWithDriver(path, readOnly);
  return new UnwritableFolderReader(real, (parameters) => openWithDriver(real, true, parameters));
}

/** `parameters` are those of a SQLite URI, for a file that is only read. */
function openWithDriver(path: string, readOnly: boolean, parameters = ''): SqliteDatabase {
  const uri = `${pathToFileURL(path).href}?mode=ro${parameters && `&${parameters}`}`;
  const builtIn = process.getBuiltinModule('node:sqlite') as { DatabaseSync: Opener } | undefined;
  if (builtIn !== undefined) return new builtIn.DatabaseSync(parameters === '' ? path : uri, { readOnly });
  // An optional peer, loaded on use.
  const Libsql = loadPeer(
    'libsql',
    'On this version of Node, SqliteStore',
    () => require('libsql') as Opener,
  );
  return new Libsql(readOnly ? uri : path, {});
}

/** Catches the mistakes that SQLite reports vaguely, or not at all. */
function requireUsablePath(path: string, readOnly: boolean, mustExist: boolean): void {
  const file = statSync(path, { throwIfNoEntry: false });
  if (file?.isDirectory() === true)
    throw new StoreError(`${quote(path)} is a folder. Pass the path of a database file.`);
  // SQLite takes a file of one byte for an empty one, and would overwrite it.
  if (file?.size === 1) throw new StoreError(`${quote(path)} is not a SQLite database. Pass another path.`);
  if (file === undefined && mustExist) throw new StoreError(`${quote(path)} does not exist.`);
  // Opening it would leave a read-only -shm file, which blocks writes even after the file is made writable.
  if (file !== undefined && !readOnly && !isWritable(path))
    throw new StoreError(`${quote(path)} is read-only. Make it writable, or pass \`readOnly: true\`.`);
  if (!existsSync(dirname(path)))
    throw new StoreError(`The folder ${quote(dirname(path))} does not exist. Create it first.`);
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
