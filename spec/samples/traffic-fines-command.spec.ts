import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');
const SAMPLE = join(ROOT, 'samples/traffic-fines');

/** Runs the sample as `npm start` does when it is typed in the sample's folder. */
function start(...args: string[]) {
  return spawnSync(process.execPath, ['--import', 'tsx', join(SAMPLE, 'main.ts'), ...args], {
    cwd: ROOT,
    env: { ...process.env, INIT_CWD: SAMPLE },
    encoding: 'utf8',
  });
}

describe('the traffic-fines command', () => {
  it('replays its own log, and says what was accepted, what was rejected and why', () => {
    const { status, stdout, stderr } = start();
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toContain('line 2: accepted F1 Create Fine\n');
    expect(stdout).toContain('line 20: REJECTED F3 Payment: 100.00 exceeds the balance of 96.35');
    expect(stdout).toContain('181.45 paid, 121.25 outstanding');
    expect(stdout).toContain('2 to offenders, 1 to the collection agency');
  });

  it("finds a file from the user's folder, and ends with a line of JSON", () => {
    const { status, stdout } = start('example-log.csv', '--json');
    const lines = stdout.trimEnd().split('\n');
    expect(status).toBe(0);
    expect(lines.pop()).toBe(
      '{"cases":3,"events":22,"accepted":13,"rejected":9,"paidCents":18145,"outstandingCents":12125,"settled":2}',
    );
    expect(lines.map((line) => Number(/^line (\d+)/.exec(line)?.[1]))).toEqual([
      6, 7, 10, 11, 14, 15, 18, 20, 23,
    ]);
  });

  it.each([
    [['absent.csv'], 1, 'absent.csv: there is no such file'],
    [['--jsno'], 2, "Unknown option '--jsno'"],
    [['a.csv', 'b.csv'], 2, 'Give one FILE'],
  ])('fails on %j with a message and no stack trace', (args, exitCode, message) => {
    const { status, stdout, stderr } = start(...args);
    expect({ status, stdout }).toEqual({ status: exitCode, stdout: '' });
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
