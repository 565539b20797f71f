import fc from 'fast-check';
import { FaultError, StategateError } from 'stategate';
import { SEEDED } from '../support/helpers';

// STATEGATE_FUZZ_SECONDS=30 runs each property for that long, and prints what came of it.
// STATEGATE_FUZZ_SHRINK=1 looks for the smallest input that fails, which can take minutes.
const seconds = Number(process.env.STATEGATE_FUZZ_SECONDS ?? 0);
const seed = Number(process.env.STATEGATE_FUZZ_SEED ?? SEEDED.seed);

/** The timeout of a test that calls {@link fuzz}. */
export const FUZZ_TIMEOUT = 60_000 + seconds * 1000;

const PROTOTYPES = [Object, Array, Function, Map, Set, String, Error].map((type) => type.prototype);
const prototypeKeys = () => PROTOTYPES.map((prototype) => Reflect.ownKeys(prototype));

/** Checks a property, and gives how often it noted each outcome, so that a spec can tell that it reached them. */
export async function fuzz<T>(
  runs: number,
  inputs: fc.Arbitrary<T>,
  check: (input: T, note: (outcome: string) => void) => unknown,
): Promise<Record<string, number>> {
  const before = prototypeKeys();
  const tally: Record<string, number> = {};
  const note = (outcome: string) => void (tally[outcome] = (tally[outcome] ?? 0) + 1);
  const property = fc.asyncProperty(inputs, async (input) => {
    note('inputs');
    await check(input, note);
  });
  const until = Date.now() + seconds * 1000;
  let round = 0;
  do
    await fc.assert(property, {
      seed: seed + round++,
      numRuns: runs,
      includeErrorInReport: true,
      endOnFailure: !process.env.STATEGATE_FUZZ_SHRINK,
    });
  while (Date.now() < until);
  expect(prototypeKeys()).toEqual(before);
  if (seconds > 0) process.stderr.write(`${expect.getState().currentTestName}: ${JSON.stringify(tally)}\n`);
  return tally;
}

/** What `work` gives, or undefined if Stategate refused it. Any other error is thrown on. */
export async function tolerate<T>(note: (outcome: string) => void, work: () => T | Promise<T>) {
  try {
    const value = await work();
    note('worked');
    return value;
  } catch (error) {
    if (!(error instanceof StategateError)) throw error;
    // A fault quotes the user's code, which may well trip over a value that was changed.
    if (!(error instanceof FaultError) && /Cannot read prop|is not a function|call stack/.test(error.message))
      throw error;
    note(error.name);
    return undefined;
  }
}
