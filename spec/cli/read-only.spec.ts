import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeWith } from '../support/environment';
import { type OpenDurableStore, useDurableStore } from '../support/stores';
import { storeTabs } from './tabs';
import { jsonLines, stategate, storeArguments } from './terminal';

const COMMANDS = [['list'], ['history', 'T1'], ['graph', 'tab'], ['inspect'], ['stats']] as const;

async function expectOfEveryCommand(open: OpenDurableStore, code: number, message = ''): Promise<void> {
  for (const [name, ...rest] of COMMANDS) {
    const ran = await stategate([name, ...storeArguments(open.address()), ...rest]);
    expect(ran).toMatchObject({ code, stderr: expect.stringContaining(message) });
  }
}

describe('the command on a SQLite file', () => {
  const open = useDurableStore('sqlite');
  const path = () => storeArguments(open.address())[0]!;

  it('does not create a missing one', async () => {
    await expectOfEveryCommand(open, 4, 'does not exist');
    expect(readdirSync(dirname(path()))).toEqual([]);
  });

  it.each([
    ['', 'holds no Stategate store'],
    ['id,amount\n'.repeat(50), 'is not a SQLite database'],
  ])('leaves alone one that is no store (%#)', async (content, message) => {
    writeFileSync(path(), content);
    await expectOfEveryCommand(open, 4, message);
    expect(readFileSync(path(), 'utf8')).toBe(content);
  });

  it('changes no byte of a store, and logs no write', async () => {
    const store = open();
    await storeTabs(store);
    await store.close();
    const before = readFileSync(path());
    await expectOfEveryCommand(open, 0);
    expect(readFileSync(path()).equals(before)).toBe(true);
    expect(existsSync(`${path()}-wal`) ? readFileSync(`${path()}-wal`).length : 0).toBe(0);
  });

  it('reads what a running writer has committed, and does not hinder it', async () => {
    const { tab } = await storeTabs(open());
    const history = async () => jsonLines(await stategate(['history', path(), 'T1', '--json']));
    expect(await history()).toHaveLength(4);
    const served = await stategate(
      ['inspect', path()],
      async () => void (await tab.step({ action: 'add', input: 9 })),
    );
    expect(served.code).toBe(0);
    expect((await history()).at(-1)).toMatchObject({ sequence: 5, input: 9 });
  });
});

describeWith('STATEGATE_POSTGRES_URL', 'the command on PostgreSQL', () => {
  const open = useDurableStore('postgres');
  const schema = () => storeArguments(open.address())[2]!;

  it('does not create a missing schema', async () => {
    await expectOfEveryCommand(open, 4, 'holds no Stategate store');
    expect(await open.sql(`SELECT 1 FROM pg_namespace WHERE nspname = '${schema()}'`)).toEqual([]);
  });

  it('changes no table and no row', async () => {
    await storeTabs(open());
    // xmin changes with every write to a row, even one of the same values.
    async function dump() {
      const tables = await open.sql(
        `SELECT tablename FROM pg_tables WHERE schemaname = '${schema()}' ORDER BY 1`,
      );
      return Promise.all(
        tables.map(({ tablename }) => open.sql(`SELECT xmin::text, t::text FROM ${tablename} t ORDER BY 2`)),
      );
    }
    const before = await dump();
    expect(before).toHaveLength(7);
    await expectOfEveryCommand(open, 0);
    expect(await dump()).toEqual(before);
  });

  it('names the cause of a failed connection, and not the password', async () => {
    const url = new URL(process.env.STATEGATE_POSTGRES_URL!);
    Object.assign(url, { username: 'nobody', password: 'hunter2' });
    const { code, stderr } = await stategate(['list', url.href]);
    expect([code, stderr]).toEqual([4, expect.stringContaining('refused the login')]);
    expect(stderr).not.toContain('hunter2');
  });
});
