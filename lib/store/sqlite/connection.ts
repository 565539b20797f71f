import { resolve } from 'node:path';
import { messageOf, StategateError, StoreError, UsageError } from '../../errors';
import { quote } from '../../support/text';
import type { Row } from '../sql';
import { openDatabase, type SqliteDatabase } from './driver';

type Statement = ReturnType<SqliteDatabase['prepare']>;

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/is locked|busy/i, 'is locked by another connection. Nothing was stored; try again, or raise busyMs'],
  [
    /readonly|read-only/i,
    'is read-only. Make the file, its folder and any -wal and -shm files beside it writable',
  ],
  [/not a database/i, 'is not a SQLite database. Pass another path'],
  [
    /within a transaction/i,
    'is inside your own transaction, which a step must not join. Give the store a connection of its own',
  ],
  [/malformed/i, 'is damaged. Restore it from a backup'],
  [/disk is full/i, 'cannot grow, because the disk is full'],
  [/unable to open/i, 'cannot be opened. Check the permissions of the file and its folder'],
];

/** Says what a driver's error means for the database at `place`. */
function explain(place: string, cause: unknown): StategateError {
  if (cause instanceof StategateError) return cause;
  const advice = ADVICE.find(([pattern]) => pattern.test(messageOf(cause)))?.[1] ?? 'failed';
  return new StoreError(`${place} ${advice} (${messageOf(cause)}).`, { cause });
}

/** An open database with cached statements, whose errors are `StoreError`s. */
export class Connection {
  private readonly statements = new Map<string, Statement>();
  private closed = false;
  private isJoined = false;

  constructor(
    readonly database: SqliteDatabase,
    /** Names the database at the start of a message. */
    readonly place: string,
    private readonly readOnly: boolean,
  ) {}

  exec(sql: string): void {
    this.attempt(sql, () => this.database.exec(sql));
  }

  /** Gives the number of rows changed. */
  run(sql: string, ...values: unknown[]): number {
    return this.attempt(sql, () => Number(this.statement(sql).run(...(values as never[])).changes));
  }

  all(sql: string, ...values: unknown[]): Row[] {
    return this.attempt(sql, () => this.statement(sql).all(...(values as never[])) as Row[]);
  }

  /** {@link all}, for a statement of which callers could make endless forms, and which is therefore not kept. */
  once(sql: string, values: unknown[]): Row[] {
    return this.attempt(sql, () => this.database.prepare(sql).all(...(values as never[])) as Row[]);
  }

  /** Runs `work` as a transaction of its own, or all or nothing within the one that it has {@link joined}. */
  write<T>(work: () => T): T {
    if (this.isJoined) return this.writeWithin(work);
    this.begin();
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      this.rollBack();
      throw error;
    }
  }

  /** Takes the write lock first, so that a transaction never fails half way for want of it. */
  begin(): void {
    if (this.readOnly)
      throw new StoreError(`${this.place} is read-only: the store was made with \`readOnly\`.`);
    // Not prepared: libsql leaves a statement that met a lock in progress, and no later commit succeeds.
    this.exec('BEGIN IMMEDIATE');
  }

  rollBack(statement = 'ROLLBACK'): void {
    try {
      this.database.exec(statement);
    } catch {
      // After some errors SQLite has rolled back by itself.
    }
  }

  /** Lets the writes of `work` be part of the open transaction. Any others are refused while that is open. */
  joined<T>(work: () => T): T {
    this.isJoined = true;
    try {
      return work();
    } finally {
      this.isJoined = false;
    }
  }

  /** Refuses further use. The database itself is closed only if it is `owned`, and tidied only if it is ours to change. */
  close(owned: boolean, tidy: boolean): void {
    if (this.closed) return;
    this.closed = true;
    this.statements.clear();
    if (!owned) return;
    try {
      // libsql keeps the file open until its statements are collected, so it would not fold the log back in.
      if (tidy) this.database.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // The log is part of the database, so nothing is lost if it stays.
    }
    this.database.close();
  }

  private writeWithin<T>(work: () => T): T {
    this.exec('SAVEPOINT stategate_write');
    try {
      return work();
    } catch (error) {
      this.rollBack('ROLLBACK TO stategate_write');
      throw error;
    }
  }

  private statement(sql: string): Statement {
    let statement = this.statements.get(sql);
    if (statement === undefined) this.statements.set(sql, (statement = this.database.prepare(sql)));
    return statement;
  }

  private attempt<T>(sql: string, work: () => T): T {
    if (this.closed) throw new StoreError(`${this.place} was closed. Make a new store to use it again.`);
    try {
      return work();
    } catch (error) {
      // A statement that failed may not have been reset.
      this.statements.delete(sql);
      throw explain(this.place, error);
    }
  }
}

/** A connection to a path, or to the user's open database. */
export function connect(given: string | SqliteDatabase, readOnly: boolean, mustExist: boolean): Connection {
  if (typeof given === 'object' && typeof given?.prepare === 'function')
    return new Connection(given, 'The SQLite database', readOnly);
  if (typeof given !== 'string' || given === '' || /^\w+:\/\//.test(given)) {
    throw new UsageError('invalid_argument', 'SqliteStore takes the path of a file, or an open database.');
  }
  const path = given === ':memory:' ? given : resolve(given);
  const place = `The file ${quote(path)}`;
  try {
    return new Connection(openDatabase(path, readOnly, mustExist), place, readOnly);
  } catch (error) {
    throw explain(place, error);
  }
}
