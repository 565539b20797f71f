import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { storeTabs, Tab } from './tabs';
import { stategate } from './terminal';

describe('the command in a folder that it cannot write', () => {
  const top = mkdtempSync(join(tmpdir(), 'stategate-unwritable-'));
  const [closed, running] = [join(top, 'closed.db'), join(top, 'running.db')];
  const folders: string[] = [];
  let writer: SqliteStore;
  let reader: ChildProcess;

  beforeAll(async () => {
    chmodSync(top, 0o755);
    const store = new SqliteStore(closed);
    await storeTabs(store);
    await store.close();
    // All that this one holds is still in its log.
    writer = new SqliteStore(running);
    await storeTabs(writer);
    reader = fork(join(__dirname, 'unprivileged.ts'), [running], {
      execArgv: ['--import', 'tsx', '--no-warnings'],
      env: { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, '../tsconfig.json') },
    });
    await once(reader, 'message');
  }, 60_000);

  afterAll(async () => {
    reader?.kill('SIGKILL');
    await writer?.close();
    for (const folder of folders) chmodSync(folder, 0o755);
    rmSync(top, { recursive: true });
  });

  async function ask(...args: string[]) {
    reader.send(args);
    return (await once(reader, 'message'))[0];
  }

  function lockedCopy(source: string, suffixes: string[], mode = 0o444): string {
    const folder = join(top, `copy ${folders.length} ?#%`);
    const path = join(folder, 'tabs.db');
    mkdirSync(folder);
    folders.push(folder);
    for (const suffix of ['', ...suffixes]) {
      copyFileSync(source + suffix, path + suffix);
      chmodSync(path + suffix, mode);
    }
    chmodSync(folder, 0o555);
    return path;
  }

  const contentsOf = (folder: string) =>
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]);

  it.each([
    ['nothing beside it', closed, [], 0o444],
    ['nothing beside it, and a file that it could write', closed, [], 0o666],
    ['both -wal and -shm files', running, ['-wal', '-shm'], 0o444],
    ['a -wal file alone', running, ['-wal'], 0o444],
    ['a -wal file alone, which it could write', running, ['-wal'], 0o666],
  ])('reads a store with %s', async (_, source, suffixes, mode) => {
    const path = lockedCopy(source, suffixes, mode);
    const before = contentsOf(dirname(path));
    for (const [name, ...rest] of [['list'], ['history', 'T1'], ['graph', 'tab'], ['stats']] as const) {
      const { stdout } = await stategate([name, source, ...rest]);
      expect(stdout).not.toBe('');
      expect(await ask(name, path, ...rest)).toEqual({ code: 0, stdout, stderr: '' });
    }
    expect(await ask('inspect', path)).toMatchObject({ code: 0, stderr: '' });
    // This also shows that the permissions do bind the reader.
    expect(await ask('cancel', path, 'T1')).toMatchObject({ code: 4 });
    expect(contentsOf(dirname(path))).toEqual(before);
  });

  it('sees what a writer that starts later commits', async () => {
    const path = lockedCopy(closed, [], 0o644);
    expect(await ask('watch', path)).toBe(3);
    chmodSync(dirname(path), 0o755);
    const late = new SqliteStore(path);
    const gate = new Stategate({ store: late });
    await gate.start(Tab, { id: 'T3' });
    chmodSync(dirname(path), 0o555);
    expect(await ask('watch', path)).toBe(4);
    await gate.start(Tab, { id: 'T4' });
    await late.close();
    expect(await ask('watch', path)).toBe(5);
  });
});
