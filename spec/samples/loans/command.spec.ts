import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { compiled } from '../../support/compiled';

const ROOT = join(__dirname, '../../..');
const SAMPLE = join(ROOT, 'samples/loans');

/** As for `npm run loans` when it is typed in the sample's folder. */
const loans = (...args: string[]) =>
  spawnSync(process.execPath, [compiled(join(SAMPLE, 'main.ts')), ...args], {
    cwd: ROOT,
    env: { ...process.env, INIT_CWD: SAMPLE },
    encoding: 'utf8',
  });

describe('the loans command', () => {
  it('replays its own log, names the events that it could not use, and shows no progress to a pipe', () => {
    const { status, stdout, stderr } = loans();
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout.match(/^line \d+: UNUSED \w+ \w+/gm)).toEqual([
      'line 27: UNUSED L4 A_REGISTERED',
      'line 28: UNUSED L5 A_ACCEPTED',
    ]);
    expect(stdout).toContain('2, for 19500.50 euros');
  });

  it("shuffles a file from the user's folder, and ends with a line of JSON", () => {
    const { stdout } = loans('example-log.csv', '--json', '--shuffle', '1');
    expect(stdout).toContain('(too_late)');
    expect(stdout.trimEnd().split('\n').pop()).toBe(
      '{"cases":5,"granted":2,"declined":1,"cancelled":1,"open":1,"grantedEuros":19500.5}',
    );
  });

  it('does not take a file for a seed', () => {
    expect(loans('--shuffle', 'example-log.csv')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('Give --shuffle a whole number'),
    });
  });
});
