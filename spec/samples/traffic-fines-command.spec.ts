import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { compiled } from '../support/compiled';

const ROOT = join(__dirname, '../..');
const SAMPLE = join(ROOT, 'samples/traffic-fines');
const COMMAND = [compiled(join(SAMPLE, 'main.ts'))];

jest.setTimeout(120_000);

/** Holds the test's files, and is the command's temporary folder. */
let folder: string;
beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'stategate-fines-'))));
afterEach(() => rmSync(folder, { recursive: true, force: true }));

/** As for `npm start` when it is typed in the sample's folder. */
const settings = () => ({
  cwd: ROOT,
  env: { ...process.env, INIT_CWD: SAMPLE, TMPDIR: folder, TSX_DISABLE_CACHE: '1' },
});
const start = (...args: string[]) =>
  spawnSync(process.execPath, [...COMMAND, ...args], { ...settings(), encoding: 'utf8' });
const temporaryDatabases = () => readdirSync(folder).filter((name) => name.startsWith('traffic-fines-'));

/** Writes a log in which each fine is created and then paid off in two equal halves. */
function writeLog(fines: number): string {
  const rows = Array.from(
    { length: fines },
    (_, n) => `F${n},Create Fine,10,,\n${`F${n},Payment,,,5\n`.repeat(2)}`,
  );
  const file = join(folder, 'log.csv');
  writeFileSync(file, `case:concept:name,concept:name,amount,expense,paymentAmount\n${rows.join('')}`);
  return file;
}

/** Starts the command, sends it a signal once `isTime`, and gives its exit code and signal. */
async function interrupt(args: string[], signal: NodeJS.Signals, isTime: () => boolean) {
  const child = spawn(process.execPath, [...COMMAND, ...args], { ...settings(), stdio: 'ignore' });
  const exit = once(child, 'exit');
  while (child.exitCode === null && !isTime()) await sleep(5);
  child.kill(signal);
  return exit;
}

describe('the traffic-fines command', () => {
  it('replays its own log, and says what was accepted, what was rejected and why', () => {
    const { status, stdout, stderr } = start();
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toContain('line 2: accepted F1 Create Fine\n');
    expect(stdout).toContain('line 20: REJECTED F3 Payment: 100.00 exceeds the balance of 96.35');
    expect(stdout).toContain('181.45 paid, 121.25 outstanding');
    expect(stdout).toContain('2 to offenders, 1 to the collection agency');
    expect(temporaryDatabases()).toEqual([]);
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
    [['--db', ''], 2, 'Give --db the path of a file'],
    [['--db', 'absent/fines.db'], 1, 'absent" does not exist'],
    [['--db', 'log'], 1, 'log" is a folder'],
  ])('fails on %j with a message and no stack trace', (args, exitCode, message) => {
    const { status, stdout, stderr } = start(...args);
    expect({ status, stdout }).toEqual({ status: exitCode, stdout: '' });
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('refuses a --db file that is no database, and leaves it alone', () => {
    const log = writeLog(50);
    const before = readFileSync(log);
    expect(start('--db', log)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^Cannot keep the fines: .* is not a SQLite database.*\n$/),
    });
    expect(readFileSync(log)).toEqual(before);
  });

  it('prints the same for a second replay into a --db file, sends nothing, and stores nothing', async () => {
    const db = join(folder, 'fines.db');
    const listed = async () => {
      const store = new SqliteStore(db, { readOnly: true });
      return (await new Stategate({ store }).list().finally(() => store.close())).items;
    };
    const first = start('--db', db).stdout;
    const stored = await listed();
    expect(stored.filter(({ graph }) => graph === 'fine')).toHaveLength(3);
    expect(start('--db', db).stdout).toBe(first.replace('2 to offenders, 1 to', '0 to offenders, 0 to'));
    expect(await listed()).toEqual(stored);
  });

  it('finishes a replay that was killed, counting each event once', async () => {
    const db = join(folder, 'fines.db');
    const args = [writeLog(500), '--db', db, '--json'];
    const store = new SqliteStore(db);
    try {
      const has = (id: string) => store.find({ tenant: '', id }) !== undefined;
      expect(await interrupt(args, 'SIGKILL', () => has('F20'))).toEqual([null, 'SIGKILL']);
      expect(has('F499')).toBe(false);
    } finally {
      store.close();
    }
    expect(start(...args).stdout).toBe(
      '{"cases":500,"events":1500,"accepted":1500,"rejected":0,"paidCents":500000,"outstandingCents":0,"settled":500}\n',
    );
  });

  it('removes its temporary database when it is interrupted', async () => {
    expect(await interrupt([writeLog(5000)], 'SIGINT', () => temporaryDatabases().length > 0)).toEqual([
      130,
      null,
    ]);
    expect(temporaryDatabases()).toEqual([]);
  });
});
