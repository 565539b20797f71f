import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { action, Graph, parallel, type State } from 'stategate';
import { describeDurableStores, useDurableStore } from '../support/stores';
import { bank, Claim, claimsIn } from './claims';
import { jsonLines, type Ran, stategate, storeArguments } from './terminal';

const WRITERS = [
  ['retry', 'A'],
  ['cancel', 'A'],
  ['purge', '--graph', 'claim', '--older-than', '1d', '--yes'],
] as const;

const sign = action({ input: String }, (state: State<object>) => state);

@Graph({
  name: 'deal',
  state: {},
  actions: { both: parallel({ a: sign, b: sign }) },
  transitions: [],
  entrypoint: 'both',
})
class Deal {}

const outcomes = (ran: Ran) => [ran.code, ...jsonLines(ran).map(({ id, outcome }) => `${id} ${outcome}`)];

describeDurableStores('operating', (open) => {
  const run = (command: string, ...rest: string[]) =>
    stategate([command, ...storeArguments(open.address()), ...rest]);
  const ids = async (...flags: string[]) => {
    const ran = await run('list', '--json', '--graph', 'claim', ...flags);
    expect(ran.code).toBe(0);
    return jsonLines(ran)
      .map(({ id }) => id)
      .join('');
  };
  let claims: ReturnType<typeof claimsIn>;
  beforeEach(async () => {
    claims = claimsIn(open(open.kind === 'sqlite' ? { durability: 'normal' } : {}));
    await claims.add('A', 'waiting', {
      cents: 500,
      manager: 'ada',
      dueAt: new Date('2026-03-01'),
      urgent: true,
    });
    await claims.add('B', 'failed', { cents: 90, manager: '42' });
    await claims.add('C', 'failed', { cents: 700, manager: 'Bo, "B"\x1b', tenant: 'acme' });
    await claims.add('D', 'done', { cents: -1.5 });
    await claims.add('E', 'ready');
  });

  it('counts', async () => {
    expect(jsonLines(await run('stats', '--json'))).toEqual([
      {
        graph: 'claim',
        total: 5,
        statuses: { ready: 1, waiting: 1, halted: 0, stuck: 0, failed: 2, done: 1 },
        conclusions: { completed: 1, cancelled: 0 },
        backlog: { count: 1, since: expect.any(Number) },
        unfinished: [
          { status: 'failed', action: 'approve', count: 2 },
          { status: 'ready', action: null, count: 1 },
          { status: 'waiting', action: 'submit', count: 1 },
        ],
        failures: [{ action: 'pay', error: 'Error: The bank is down', count: 2 }],
      },
    ]);
    const { stdout } = await run('stats');
    expect(stdout).toMatch(/^claim +5 +1 +1 +0 +0 +2 +1 +0 +1 +\d+[sm]$/m);
    expect(stdout).toMatch(/^claim +pay +2 +Error: The bank is down$/m);
    expect(jsonLines(await run('stats', '--json', '--tenant', 'acme'))).toMatchObject([
      { total: 1, backlog: null },
    ]);
    expect(await run('stats', '--graph', 'clam')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('"claim"'),
    });
  });

  it('filters and orders a list', async () => {
    for (const [expected, ...conditions] of [
      ['CA', 'cents>=500'],
      ['B', 'cents > 0', 'cents<500'],
      ['D', 'cents<=-1.5'],
      ['A', 'manager=ada', 'urgent=true'],
      ['B', '"manager"="42"'],
      ['ED', 'manager=null'],
      ['CBA', 'manager!=null'],
      ['CA', 'manager in ada, "Bo, \\"B\\"\\u001b",nobody'],
      ['A', 'dueAt=2026-03-01'],
      ['A', 'dueAt>2026-03-01T00:30+01:00'],
    ])
      expect([conditions, await ids(...conditions.flatMap((each) => ['--where', each]))]).toEqual([
        conditions,
        expected,
      ]);
    expect(await ids('--order-by', 'cents')).toBe('DEBAC');
    expect(await ids('--order-by', 'cents', '--direction', 'desc', '--limit', '2')).toBe('CA');
    expect(await ids('--direction', 'asc')).toBe('ABCDE');
    expect([await ids('--action', 'approve'), await ids('--action='), await ids('--due')]).toEqual([
      'CB',
      'E',
      'E',
    ]);
    expect([await ids('--conclusion', 'completed'), await ids('--conclusion', 'cancelled')]).toEqual([
      'D',
      '',
    ]);
    expect([await ids('--error', 'bank', '--limit', '1'), await ids('--error', 'mail')]).toEqual(['C', '']);
    expect((await run('list', '--graph', 'claim', '--order-by', 'manager')).stdout).toContain(
      '"Bo, \\"B\\"\\u001b"',
    );
  });

  it('refuses a key that is not indexed, and remarks on a value of another type', async () => {
    const refusal = {
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('not index "euros". It indexes "cents"'),
    };
    expect(await run('list', '--graph', 'claim', '--order-by', 'euros')).toEqual(refusal);
    expect(await run('cancel', '--graph', 'claim', '--where', 'euros!=1', '--yes')).toEqual(refusal);
    expect((await run('list', '--graph', 'claim', '--where', 'cents>1,000')).stderr).toContain(
      'different types',
    );
  });

  it('retries several only with --yes, and never in a dry run', async () => {
    const retry = async (...flags: string[]) =>
      outcomes(await run('retry', '--error', 'bank', '--json', ...flags));
    expect(await retry()).toEqual([6, 'C planned', 'B planned']);
    expect(await retry('--dry-run', '--yes')).toEqual([0, 'C planned', 'B planned']);
    expect(await ids('--status', 'failed')).toBe('CB');
    expect(await retry('--yes', '--caller', 'ops')).toEqual([0, 'C requested', 'B requested']);
    expect((await claims.gate.history('B')).items.at(-1)!.caller).toBe('ops');
    await claims.work();
    expect([await ids('--status', 'done'), await retry()]).toEqual(['DCB', [0]]);
  });

  it('retries one by its id and tenant', async () => {
    expect(await run('retry', 'C')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('--tenant "acme"'),
    });
    expect(await run('retry', 'C', '--tenant', 'acme')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^C +acme +claim +failed +retry requested$/m),
    });
    expect(await ids('--status', 'failed')).toBe('B');
  });

  it('goes on after an application that it cannot handle', async () => {
    await claims.add('F', 'failed');
    await open.sql(
      "UPDATE stategate_entries SET body = '{' WHERE application = (SELECT serial FROM stategate_applications WHERE id = 'F')",
    );
    const ran = await run('retry', 'gone', 'A', 'F', 'B', '--yes', '--json');
    expect(outcomes(ran)).toEqual([7, 'gone error', 'A error', 'F error', 'B requested']);
    expect([ran.stderr, await ids('--status', 'failed')]).toEqual([expect.stringContaining('3 of 4'), 'FC']);
  });

  it('retries a message that was set aside, by the id that history shows', async () => {
    await claims.gate.send(Claim, 'A', { action: 'pay' });
    bank.isDown = true;
    await claims.work().finally(() => (bank.isDown = false));
    const id = /with the id (\S+)/.exec((await run('history', 'A')).stdout)![1]!;
    expect(await run('retry', 'A', '--message', 'm')).toMatchObject({
      code: 7,
      stdout: expect.stringContaining(id),
    });
    expect(outcomes(await run('retry', 'A', '--message', id, '--json'))).toEqual([0, 'A requested']);
    expect(outcomes(await run('retry', 'A', '--message', id, '--json'))).toEqual([0, 'A unchanged']);
    await claims.work();
    expect(await ids('--status', 'done')).toBe('DA');
  });

  it('cancels only what is unfinished and matches', async () => {
    const flags = ['--graph', 'claim', '--where', 'cents!=0', '--tenant=', '--reason', 'Fraud', '--json'];
    expect(outcomes(await run('cancel', ...flags))).toEqual([6, 'A planned', 'B planned']);
    await claims.work();
    expect(await ids('--conclusion', 'cancelled')).toBe('');
    expect(outcomes(await run('cancel', ...flags, '--yes'))).toEqual([0, 'A requested', 'B requested']);
    await claims.work();
    expect(await ids('--conclusion', 'cancelled')).toBe('BA');
    expect((await run('history', 'A')).stdout).toContain('Fraud');
    expect(outcomes(await run('cancel', 'A', 'D', '--yes', '--json'))).toEqual([7, 'A unchanged', 'D error']);
  });

  it('leaves children to a parent that matches too', async () => {
    await (await claims.gate.start(Deal, { id: 'deal-1' })).run();
    expect(jsonLines(await run('list', '--search', 'deal-1', '--json'))).toHaveLength(3);
    expect(outcomes(await run('cancel', '--search', 'deal-1', '--json'))).toEqual([0, 'deal-1 requested']);
  });

  it('purges several only with --yes, and says what it had to leave', async () => {
    await claims.add('F', 'done');
    await claims.add('G', 'done', { tenant: 'acme' });
    await claims.add('H', 'done');
    await open.sql("UPDATE stategate_applications SET updated_at = 1000 WHERE id <> 'H'");
    const purge = async (...flags: string[]) => {
      const ran = await run('purge', '--graph', 'claim', '--json', ...flags);
      const [{ matched, deleted }] = jsonLines(ran);
      return [ran.code, matched, deleted, await ids()];
    };
    expect(await purge('--older-than', '1d')).toEqual([6, 3, 0, 'HGFEDCBA']);
    expect(await purge('--older-than', '1d', '--dry-run', '--yes')).toEqual([0, 3, 0, 'HGFEDCBA']);
    expect(await purge('--done-before', '1970-01-01', '--yes')).toEqual([0, 0, 0, 'HGFEDCBA']);
    expect(await purge('--done-before', '1970-01-02', '--tenant', 'acme')).toEqual([0, 1, 1, 'HFEDCBA']);
    await open({ leaseMs: 600_000 }).acquire({ tenant: '', id: 'F', owner: 'a runner' });
    expect(await purge('--older-than', '1d', '--yes')).toEqual([7, 2, 1, 'HFECBA']);
  });
});

describeDurableStores('the commands that write', (open) => {
  it('create no store', async () => {
    const address = open.address();
    for (const [name, ...rest] of WRITERS)
      expect((await stategate([name, ...storeArguments(address), ...rest])).code).toBe(4);
    expect(
      address.kind === 'sqlite'
        ? readdirSync(dirname(address.path))
        : await open.sql(`SELECT 1 FROM pg_namespace WHERE nspname = '${address.schema}'`),
    ).toEqual([]);
  });
});

describe('a store of format 1', () => {
  const open = useDurableStore('sqlite');

  it('is counted, and not upgraded', async () => {
    await open.sql(readFileSync(join(__dirname, '../store/format-1.sql'), 'utf8'));
    const path = storeArguments(open.address())[0]!;
    const before = readFileSync(path);
    for (const [name, ...rest] of WRITERS)
      expect(await stategate([name, path, ...rest])).toMatchObject({
        code: 4,
        stderr: expect.stringContaining('must be upgraded'),
      });
    const total = jsonLines(await stategate(['stats', path, '--json'])).reduce(
      (sum, each) => sum + each.total,
      0,
    );
    expect(await open.sql('SELECT count(*) AS total FROM stategate_applications')).toEqual([{ total }]);
    expect(readFileSync(path).equals(before)).toBe(true);
  });
});
