import { statSync } from 'node:fs';
import { StoreError } from '../../errors';
import { quote } from '../../support/text';

const MOST_TRIES = 5;

interface Statement {
  run(...values: never[]): { readonly changes: number | bigint };
  all(...values: never[]): unknown[];
}

interface Database {
  exec(sql: string): unknown;
  prepare(sql: string): Statement;
  close(): unknown;
}

/** How the files can be read as they are now. */
interface Way {
  /** For the URI. */
  readonly parameters: string;
  readonly pragma?: string;
  /** Changes when a connection that was opened in this way can no longer be trusted. */
  readonly stamp: string;
}

/**
 * Reads a database in a folder where SQLite cannot make the -wal and -shm files through which it locks. If one of them
 * is missing, no writer is running, and the database is read without locks. A writer may start at any time, so an
 * answer counts only if the files were the same before and after it.
 */
export class UnwritableFolderReader {
  private opened: { readonly database: Database; readonly stamp: string } | undefined;
  /** A reader executes only pragmas, which each new connection needs again. */
  private readonly pragmas = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly open: (parameters: string) => Database,
  ) {}

  exec(sql: string): void {
    this.read((database) => database.exec(sql));
    this.pragmas.add(sql);
  }

  prepare(sql: string): Statement {
    const prepared = new WeakMap<Database, Statement>();
    const on = (database: Database): Statement =>
      prepared.get(database) ?? prepared.set(database, database.prepare(sql)).get(database)!;
    return {
      run: (...values) => this.read((database) => on(database).run(...values)),
      all: (...values) => this.read((database) => on(database).all(...values)),
    };
  }

  close(): void {
    this.opened?.database.close();
    this.opened = undefined;
  }

  private read<T>(work: (database: Database) => T): T {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const way = wayToRead(this.path);
      const isUnchanged = (): boolean => wayToRead(this.path).stamp === way.stamp;
      try {
        const result = work(this.connection(way));
        if (isUnchanged()) return result;
      } catch (error) {
        this.close();
        if (isUnchanged()) throw error;
      }
    }
    throw new StoreError(`${quote(this.path)} kept changing while it was read. Try again.`);
  }

  private connection({ parameters, pragma, stamp }: Way): Database {
    if (this.opened?.stamp === stamp) return this.opened.database;
    this.close();
    const database = this.open(parameters);
    this.opened = { database, stamp };
    for (const sql of [pragma, ...this.pragmas]) if (sql !== undefined) database.exec(sql);
    return database;
  }
}

function wayToRead(path: string): Way {
  const [main, log, index, journal] = ['', '-wal', '-shm', '-journal'].map((suffix) =>
    statSync(path + suffix, { bigint: true, throwIfNoEntry: false }),
  );
  // SQLite's own locks work on files that exist, and also guard a database that has a rollback journal.
  if ((log && index) || journal) return { parameters: '', stamp: [main?.ino, log?.ino, index?.ino].join() };
  const stamp = [main, log].map((file) => file && [file.ino, file.size, file.ctimeNs].join()).join(' ');
  if (log === undefined || log.size === 0n) return { parameters: 'immutable=1', stamp };
  // `immutable` would miss the commits in the log. In exclusive mode, SQLite indexes the log in memory.
  return { parameters: 'vfs=unix-none', pragma: 'PRAGMA locking_mode = EXCLUSIVE', stamp };
}
