import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';

const MIB = 2 ** 20;
const HEAP_MIB = 256;
const DEFAULT = null;

type Case = [limit: number | null, size: number, outcome: 'ok' | RegExp];

const tooDeep = (limit: number) =>
  new RegExp(`^RejectedError.*more than ${limit} levels deep \\(limits.inputDepth\\)`);
const TOO_LARGE = /^LimitError.*raise limits.recordBytes/;
const LONG_ID = /^LimitError.*raise limits.idLength/;
const LONG_EXPRESSION = /^DefinitionError.*raise limits.expressionLength/s;
const DEEP_EXPRESSION = /^DefinitionError.*nested too deeply/s;
const LARGE_BODY = /^413: The body is larger than \d+ bytes/;

/** At the limit, just past it and far past it, then at and past a raised one. */
const around = (limit: number, far: number, raised: number, refusal: RegExp, again = refusal): Case[] => [
  [DEFAULT, limit, 'ok'],
  [DEFAULT, limit + 1, refusal],
  [DEFAULT, far, refusal],
  [raised, raised, 'ok'],
  [raised, raised + 1, again],
];

const CASES: Record<string, Case[]> = {
  inputDepth: around(64, 1_000_000, 200, tooDeep(64), tooDeep(200)),
  firstState: around(16 * MIB, 200 * MIB, 24 * MIB, TOO_LARGE),
  // A step's record holds its duration, so its size is not known to the byte.
  stepRecord: [
    [DEFAULT, 16 * MIB - 300, 'ok'],
    [DEFAULT, 16 * MIB, TOO_LARGE],
    [DEFAULT, 200 * MIB, TOO_LARGE],
    [24 * MIB, 24 * MIB - 300, 'ok'],
  ],
  repeatedValue: [
    [DEFAULT, 15, 'ok'],
    [DEFAULT, 16, TOO_LARGE],
    [DEFAULT, 2000, TOO_LARGE],
  ],
  idLength: around(255, 100 * MIB, 2000, LONG_ID),
  expressionLength: around(4096, 100 * MIB, 100_000, LONG_EXPRESSION),
  expressionNesting: [
    [DEFAULT, 256, 'ok'],
    [DEFAULT, 257, DEEP_EXPRESSION],
    [MIB, 300_000, DEEP_EXPRESSION],
  ],
  bodyLimit: around(MIB, 2 ** 40, 8 * MIB, LARGE_BODY),
};

describe(`limits, in a process with a heap of ${HEAP_MIB} MiB`, () => {
  const folder = mkdtempSync(join(tmpdir(), 'stategate-limits-'));
  const probe = join(folder, 'probe.cjs');
  // Bundled, so that no compiler shares the heap.
  beforeAll(() =>
    build({
      entryPoints: [join(__dirname, 'probe.ts')],
      outfile: probe,
      bundle: true,
      platform: 'node',
      packages: 'external',
      tsconfig: join(__dirname, '../tsconfig.json'),
    }),
  );
  afterAll(() => rmSync(folder, { recursive: true }));

  it.each(Object.entries(CASES))('%s', async (name, cases) => {
    const sizes = JSON.stringify(cases.map(([limit, size]) => [limit, size]));
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [`--max-old-space-size=${HEAP_MIB}`, probe, name, sizes],
      { env: { ...process.env, NODE_PATH: join(__dirname, '../../node_modules') }, timeout: 50_000 },
    );
    const outcomes = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(outcomes).toEqual(
      cases.map(([, , outcome]) => (outcome === 'ok' ? outcome : expect.stringMatching(outcome))),
    );
  });
});
