import { Stategate } from 'stategate';
import { describeDurableStores, useDurableStore } from '../support/stores';
import { storeTabs, Tab } from './tabs';
import { jsonLines, stategate, storeArguments } from './terminal';

describeDurableStores('the command', (open) => {
  const run = (command: string, ...rest: string[]) =>
    stategate([command, ...storeArguments(open.address()), ...rest]);
  const ids = async (...flags: string[]) =>
    jsonLines(await run('list', '--json', ...flags)).map(({ id }) => id);
  beforeEach(() => storeTabs(open()));

  it('lists applications in columns, newest first', async () => {
    const { code, stdout, stderr } = await run('list');
    expect([code, stderr]).toEqual([0, '']);
    const [headings, ...rows] = stdout.trimEnd().split('\n');
    expect(headings).toMatch(/^ID {5}TENANT {2}GRAPH {7}STATUS/);
    expect(rows.map((row) => row.split(/ +/).slice(0, 3))).toEqual([
      ['notes', '-', '(timeline)'],
      ['T2', 'acme', 'tab'],
      ['T1', '-', 'tab'],
    ]);
  });

  it('filters a list', async () => {
    expect(await ids('--graph', 'tab')).toEqual(['T2', 'T1']);
    expect(await ids('--tenant', 'acme')).toEqual(['T2']);
    expect(await ids('--tenant=')).toEqual(['notes', 'T1']);
    expect(await ids('--search', 'ote', '--status', 'waiting')).toEqual(['notes']);
    expect(await run('list', '--status', 'done')).toEqual({
      code: 0,
      stdout: '',
      stderr: 'No applications found.\n',
    });
    expect(await run('list', '--status', 'don')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('"done"'),
    });
  });

  it('says when a list is cut short, and only then', async () => {
    expect((await run('list', '--limit', '2')).stderr).toContain('more than these 2');
    expect((await run('list', '--limit', '3')).stderr).toBe('');
  });

  it('prints steps, rejections and undos', async () => {
    const { stdout } = await run('history', 'T1');
    expect(stdout.replace(/ {2}\d{4}-\S+Z| {2}[\d.]+ ms/g, '').split('\n')).toEqual([
      '#1  step  add',
      "    caller   'ada'",
      '    input    3',
      '    change   total: 0 -> 3',
      '#2  rejection  add',
      '    input    -1',
      '    refused  by Positive (not_positive): Add something',
      '#3  step  add',
      '    input    4',
      '    change   total: 3 -> 7',
      expect.stringMatching(/^#4 {2}undo of #3/),
      '    change   total: 7 -> 3',
      '',
    ]);
  });

  it('names the tenant that has a missing id', async () => {
    const missing = (text: string) => ({ code: 3, stdout: '', stderr: expect.stringContaining(text) });
    expect(await run('history', 'T2')).toEqual(missing('It exists with --tenant "acme"'));
    expect(await run('history', 'T1', '--tenant', 'acme')).toEqual(missing('It exists without --tenant'));
    expect(await run('history', 'T')).toEqual(missing('no application "T". Look'));
    expect(await run('history', 'T2', '--tenant', 'acme')).toMatchObject({ code: 0, stdout: '' });
  });

  it('prints a graph in each format, or suggests names', async () => {
    expect((await run('graph', 'tab')).stdout).toMatch(/^flowchart TD\n.*n0\["add"\]/s);
    expect((await run('graph', 'tab', '--format', 'dot')).stdout).toMatch(/^digraph "tab" \{\n.*\}\n$/s);
    expect(jsonLines(await run('graph', 'tab', '--json'))[0].actions[0].filters).toEqual(['Positive']);
    expect(await run('graph', 'Tabs')).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('Try: "tab".'),
    });
  });

  it('reports a damaged description as a fault of the store', async () => {
    await open.sql("UPDATE stategate_descriptions SET body = '{'");
    expect(await run('graph', 'tab')).toMatchObject({ code: 4, stderr: expect.stringContaining('damaged') });
  });
});

describe('what the command prints', () => {
  const open = useDurableStore('sqlite');
  const run = (command: string, ...rest: string[]) =>
    stategate([command, ...storeArguments(open.address()), ...rest]);

  async function tabWithNote(id: string, note: unknown) {
    const tab = await new Stategate({ store: open() }).start(Tab, { id });
    await tab.step({ action: 'add', input: 1 });
    await tab.step({ action: 'note', input: note });
    return tab;
  }

  it('goes on past the largest page', async () => {
    const gate = new Stategate({ store: open({ durability: 'normal' }) });
    for (let n = 0; n < 1002; n++) await gate.start(Tab, { id: `T${n}` });
    const tab = await gate.resume(Tab, 'T0');
    for (let n = 0; n < 1002; n++) await tab.step({ action: 'add', input: 1 });
    expect(jsonLines(await run('list', '--json'))).toHaveLength(100);
    expect(jsonLines(await run('list', '--json', '--limit', '1001'))).toHaveLength(1001);
    expect(new Set((await run('list', '--all')).stdout.match(/^\w+/gm)).size).toBe(1003);
    expect(jsonLines(await run('history', 'T0', '--json')).at(-1).sequence).toBe(1002);
  });

  it('shows values that JSON lacks', async () => {
    const pairs = new Map<unknown, number>([
      [1, 1],
      ['1', 2],
    ]);
    const note = [new Map([['a', 1n]]), pairs, new Set([2]), new Date(0), Buffer.from('hi')];
    await tabWithNote('T1', note);
    expect((await run('history', 'T1')).stdout).toContain(
      "[ Map(1) { 'a' => 1n }, Map(2) { 1 => 1, '1' => 2 }, Set(1) { 2 }, 1970-01-01T00:00:00.000Z, <Buffer 68 69> ]",
    );
    expect(jsonLines(await run('history', 'T1', '--json'))[1].input).toEqual([
      { a: '1' },
      [...pairs],
      [2],
      '1970-01-01T00:00:00.000Z',
      'aGk=',
    ]);
  });

  it('lets no stored text steer the terminal, and keeps it whole in JSON', async () => {
    const text = 'a\u001b[2J\u009b\u202e\u200f\r\n\u2028z';
    const tab = await tabWithNote(text, { [text]: text });
    await expect(tab.step({ action: 'fail', input: text })).rejects.toThrow();
    for (const args of [
      ['list'],
      ['history', text],
      ['history', `${text}?`],
      ['list', '--json'],
      ['history', text, '--json'],
    ]) {
      const { stdout, stderr } = await run(args[0]!, ...args.slice(1));
      expect(stdout + stderr).toContain('\\u202e');
      expect(stdout + stderr).toMatch(/^[ -~\n]+$/);
      expect(stdout + stderr).not.toMatch(/^\\u2028z/m);
    }
    const entries = jsonLines(await run('history', text, '--json'));
    expect([entries[1].input, entries[2].error.message]).toEqual([{ [text]: text }, text]);
  });
});
