import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'libsql';
import { StoreError } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { storeConformance } from 'stategate/testing';
import { accountAfter, openAccount } from '../durability/account';
import { Worker } from '../durability/worker';
import { unprivilegedUser } from '../services/host.cjs';
import { failure } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';

const open = useDurableStore('sqlite');
const atEnd = useCleanup();
const path = (): string => (open.address() as any).path;
const stored = async () => (await openAccount(open())).read();

function connect() {
  const database = new Database(path());
  atEnd(() => database.close());
  return database;
}

async function expectStoreError(work: () => unknown, message: RegExp): Promise<Error> {
  const error = await failure(work);
  expect(error).toBeInstanceOf(StoreError);
  expect(error.message).toMatch(message);
  return error;
}

describe('a locked file', () => {
  it('fails a call before it runs anything, and can still be read', async () => {
    const effect = jest.fn();
    const account = await openAccount(open({ busyMs: 20 }), 'graph', effect);
    await account.deposit(1);
    const other = connect();
    other.exec('BEGIN IMMEDIATE');

    await expectStoreError(() => account.deposit(2), /locked/);
    expect(effect).toHaveBeenCalledTimes(1);
    expect(await stored()).toEqual(accountAfter([1]));

    other.exec('ROLLBACK');
    await account.deposit(3);
    expect(await stored()).toEqual(accountAfter([1, 3]));
  });

  it('fails a step that it catches under way, which can be repeated', async () => {
    const store = open({ busyMs: 20 });
    const other = connect();
    const effect = jest.fn().mockImplementationOnce(() => other.exec('BEGIN IMMEDIATE'));
    const account = await openAccount(store, 'graph', effect);

    await expectStoreError(() => account.deposit(1), /locked/);
    expect(account.read()).toEqual(accountAfter([]));

    other.exec('ROLLBACK');
    await account.deposit(1);
    expect(await stored()).toEqual(accountAfter([1]));
    expect(effect.mock.calls[1]).toEqual(effect.mock.calls[0]);
  });

  it('fails to become a store until it is free', async () => {
    const other = connect();
    other.exec('BEGIN EXCLUSIVE');
    await expectStoreError(() => openAccount(open({ busyMs: 20 })), /locked/);
    other.exec('ROLLBACK');
    expect(await stored()).toEqual(accountAfter([]));
  });
});

describe('a read-only file', () => {
  it('refuses a step, and can still be read', async () => {
    const address = open.address();
    const user: any = unprivilegedUser('nobody');
    if (user.uid !== undefined) chownSync(dirname(path()), user.uid, user.gid);
    const [writer, reader] = [new Worker(), new Worker()];
    for (const worker of [writer, reader]) atEnd(() => worker.kill());
    for (const worker of [writer, reader]) await worker.run('dropPrivileges', user);
    await writer.run('use', { address, amounts: [1] });
    // Only a process that exits by itself has SQLite remove the files beside the database.
    await writer.finish();
    chmodSync(path(), 0o444);
    const files = readdirSync(dirname(path()));
    const bytes = readFileSync(path());

    expect(await failure(reader.run('use', { address, amounts: [2] }))).toMatchObject({
      name: 'StoreError',
      message: expect.stringMatching(/read-?only/),
    });
    expect(readdirSync(dirname(path()))).toEqual(files);
    expect(await reader.run('use', { address, options: { readOnly: true }, amounts: [] })).toEqual(
      accountAfter([1]),
    );
    expect(readFileSync(path()).equals(bytes)).toBe(true);
  });

  it.each([
    ['a path', () => open({ readOnly: true })],
    ['an open database', () => new SqliteStore(connect(), { readOnly: true })],
  ])('is what `readOnly` makes of %s', async (_, openReadOnly) => {
    await (await openAccount(open())).deposit(1);
    const account = await openAccount(openReadOnly());
    await expectStoreError(() => account.deposit(2), /read-?only/i);
    expect(await stored()).toEqual(accountAfter([1]));
  });

  it('is not created by `readOnly`', async () => {
    await expectStoreError(() => openAccount(open({ readOnly: true })), /store\.db/);
    expect(existsSync(path())).toBe(false);
  });
});

describe('a file that is not ours', () => {
  it.each([
    ['text', () => writeFileSync(path(), 'Dear diary,\n'.repeat(500))],
    ['a single byte', () => writeFileSync(path(), 'x')],
    ["another application's database", () => open.sql('CREATE TABLE notes AS SELECT 1 AS id')],
  ])('is refused, and left as it was: %s', async (_, write) => {
    await write();
    const bytes = readFileSync(path());
    const error = await expectStoreError(() => openAccount(open()), /not a/);
    expect(error.message).toContain(path());
    expect(readFileSync(path()).equals(bytes)).toBe(true);
    expect(readdirSync(dirname(path()))).toEqual(['store.db']);
  });

  it('is named when it is a folder, or in a folder that does not exist', async () => {
    mkdirSync(path());
    await expectStoreError(() => openAccount(open()), /store\.db/);
    await expectStoreError(
      () => new SqliteStore(join(path(), 'missing', 'deep.db')),
      /missing.*does not exist/,
    );
  });
});

describe('an open database', () => {
  for (const { name, run } of storeConformance(
    (options) => new SqliteStore(new Database(':memory:'), options),
  )) {
    it(`conforms: ${name}`, run);
  }

  it("is shared with its owner's tables, and stays open", async () => {
    const database = connect();
    database.exec('CREATE TABLE notes AS SELECT 1 AS id');
    const store = new SqliteStore(database);
    await (await openAccount(store)).deposit(1);
    store.close();
    expect(database.prepare('SELECT id FROM notes').all()).toEqual([{ id: 1 }]);
    expect(await stored()).toEqual(accountAfter([1]));
  });

  it("refuses a step inside its owner's transaction, which could still take the step back", async () => {
    const database = connect();
    const effect = jest.fn();
    const account = await openAccount(new SqliteStore(database), 'graph', effect);
    database.exec('BEGIN; CREATE TABLE notes AS SELECT 1 AS id');

    await expectStoreError(() => account.deposit(1), /transaction/);
    expect(effect).not.toHaveBeenCalled();

    database.exec('COMMIT');
    await account.deposit(2);
    expect(await open.sql('SELECT id FROM notes')).toEqual([{ id: 1 }]);
    expect(await stored()).toEqual(accountAfter([2]));
  });

  it('refuses to commit into a transaction that the action left open', async () => {
    const database = connect();
    const effect = jest
      .fn()
      .mockImplementationOnce(() => database.exec('BEGIN; CREATE TABLE notes AS SELECT 1 AS id'));
    const account = await openAccount(new SqliteStore(database), 'graph', effect);

    await expectStoreError(() => account.deposit(1), /transaction/);
    database.exec('COMMIT');
    expect(await open.sql('SELECT id FROM notes')).toEqual([{ id: 1 }]);
    expect(await stored()).toEqual(accountAfter([]));
  });

  it("makes no tables inside its owner's transaction", async () => {
    const database = connect();
    database.exec('BEGIN; CREATE TABLE notes AS SELECT 1 AS id');
    await expectStoreError(() => openAccount(new SqliteStore(database)), /transaction/);
    database.exec('COMMIT');
    expect(await open.sql('SELECT name FROM sqlite_master')).toEqual([{ name: 'notes' }]);
  });
});
