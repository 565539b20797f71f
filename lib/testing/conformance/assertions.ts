import assert from 'node:assert/strict';
import {
  ApplicationExistsError,
  ApplicationNotFoundError,
  ConflictError,
  GraphMismatchError,
} from '../../index';

const ERROR_CLASSES = {
  application_exists: ApplicationExistsError,
  application_not_found: ApplicationNotFoundError,
  conflict: ConflictError,
  graph_mismatch: GraphMismatchError,
  lease_lost: ConflictError,
};

type RefusalCode = keyof typeof ERROR_CLASSES;

/** Strict deep equality that ignores prototypes, which differ between drivers and test sandboxes. */
export function assertSame(actual: unknown, expected: unknown): void {
  assert.deepEqual(structuredClone(actual), structuredClone(expected));
}

/** Asserts that a call throws, or rejects with, the error that has this code. */
export async function assertRefused(code: RefusalCode, call: () => unknown): Promise<void> {
  const [outcome] = await Promise.allSettled([attempt(call)]);
  assertRefusal(code, outcome);
}

/** Starts a call for each of eight runners at once, asserts that only one succeeds, and gives its number. */
export async function soleWinner(code: RefusalCode, call: (runner: number) => unknown): Promise<number> {
  const outcomes = await Promise.allSettled(
    Array.from({ length: 8 }, (_, runner) => attempt(() => call(runner))),
  );
  const winners = outcomes.filter(({ status }) => status === 'fulfilled');
  assert.equal(winners.length, 1, `Expected one of the calls to succeed, but ${winners.length} did.`);
  for (const outcome of outcomes) if (outcome !== winners[0]) assertRefusal(code, outcome);
  return outcomes.indexOf(winners[0]!);
}

async function attempt(call: () => unknown): Promise<void> {
  await call();
}

function assertRefusal(code: RefusalCode, outcome: PromiseSettledResult<void>): void {
  const expected = `Expected ${ERROR_CLASSES[code].name} with code "${code}"`;
  if (outcome.status === 'fulfilled') assert.fail(`${expected}, but the call succeeded.`);
  const error: unknown = outcome.reason;
  assert.ok(
    error instanceof ERROR_CLASSES[code] && error.code === code,
    `${expected}, but got ${String(error)}`,
  );
}
