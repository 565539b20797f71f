import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stategate } from './terminal';

const read = (path: string) => readFileSync(join(__dirname, '../..', path), 'utf8');

describe('the command line', () => {
  it('prints the version', async () => {
    const { version } = JSON.parse(read('package.json'));
    expect(await stategate(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  it.each(['list', 'history', 'graph', 'inspect', 'stats', 'retry', 'cancel', 'purge'])(
    'has help for %s, whose flags are in the docs',
    async (name) => {
      expect((await stategate(['--help'])).stdout).toContain(`  ${name} STORE`);
      const { code, stdout } = await stategate([name, '-h']);
      expect([code, stdout]).toEqual([0, expect.stringContaining(`Usage: stategate ${name} STORE`)]);
      for (const flag of stdout.match(/--[\w-]+/g)!) expect(read('docs/inspector.md')).toContain(flag);
    },
  );

  it.each([
    ['', 'Give a command: list, history, graph, inspect.'],
    ['lst a.db', '"lst" is not a command'],
    ['history', 'history needs STORE and ID.'],
    ['graph a.db', 'graph needs NAME.'],
    ['list a.db b.db', 'list takes only STORE'],
    ['list a.db --port 1', 'list has no flag --port.'],
    ['list a.db --constructor', 'list has no flag --constructor.'],
    ['list a.db --graph', '--graph needs a value.'],
    ['list a.db --graph --json', '--graph needs a value.'],
    ['list a.db --json=no', '--json takes no value.'],
    ['list a.db --status done --status failed', '--status may be given only once.'],
    ['list a.db --limit 0', '--limit must be a whole number of at least 1'],
    ['list a.db --limit 5 --all', 'not both'],
    ['list a.db --schema s', '--schema is for PostgreSQL'],
    ['graph a.db g --format svg', 'mermaid or dot'],
    ['graph a.db g --format dot --json', 'not both'],
    ['inspect a.db --port 65536', 'from 0 to 65535'],
    ['list a.db --where n=1', '--where needs --graph.'],
    ['list a.db --order-by n', '--order-by needs --graph.'],
    ['list a.db --direction up', 'asc or desc'],
    ['list a.db --conclusion done', 'completed or cancelled'],
    ['list a.db --error x --status done', '--error is for applications that are failed'],
    ['list a.db --graph g --where n', 'needs a key, an operator and a value'],
    ['list a.db --graph g --where n=', 'has no value'],
    ['list a.db --graph g --where n==1', 'has no value'],
    ['list a.db --graph g --where n="a', 'as in JSON'],
    ['list a.db --graph g --where n>2026-02-30', 'is not a day'],
    ['list a.db --graph g --where n>2026-02-03T10:00', 'with its zone'],
    ['list a.db --graph g --where n!=1 --where n!=2', 'the second condition with !='],
    ['retry', 'retry needs STORE.'],
    ['retry a.db --yes', 'needs an ID, or a filter'],
    ['cancel a.db --tenant acme --yes', 'needs an ID, or a filter'],
    ['cancel a.db --search= --yes', 'would match everything'],
    ['cancel a.db A --graph g', 'not both'],
    ['retry a.db --status waiting', 'only applications that are failed'],
    ['retry a.db A B --message m', 'the ID of one application'],
    ['purge a.db --older-than 1d', 'purge needs --graph.'],
    ['purge a.db --graph g', 'either --older-than or --done-before'],
    ['purge a.db --graph g --older-than 1d --done-before 2020-01-01', 'either'],
    ['purge a.db --graph g --older-than 30', 'such as 30d'],
    ['purge a.db --graph g --done-before 2999-01-01', 'in the future'],
  ])('refuses "%s"', async (line, problem) => {
    const ran = await stategate(line.split(' ').filter(Boolean));
    expect(ran).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(problem) });
  });

  it.each([
    'postgres://ada:hunter2@db.invalid/db list',
    'postgres://ada:x@hunter2@db.invalid/db list',
    'postgres://db.invalid/db?password=hunter2 list',
    'list mysql://ada:hunter2@db.invalid/db',
    'list postgres:/ada:hunter2@db.invalid/db',
    'list password=hunter2',
    'list a.db --limit postgres://ada:hunter2@db.invalid/db',
  ])('keeps the password out of the error for "%s"', async (line) => {
    const { code, stderr } = await stategate(line.split(' '));
    expect([code, stderr]).toEqual([2, expect.not.stringContaining('hunter2')]);
  });
});
