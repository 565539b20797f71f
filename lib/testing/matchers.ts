import { isDeepStrictEqual } from 'node:util';
import { type Application, type Outcome, RejectedError, UsageError } from '../index';
import { allEntries } from './pages';

/** The matchers as `expect` offers them. Jest's global typings get them on import. */
export interface StategateMatchers<R = void> {
  /** The outcome of `check`, `validate`, `tryAction` or `tryFilter` passed. */
  toBeAccepted(): R;
  /** An outcome, or a `RejectedError` under `.rejects`, has this code. */
  toBeRejectedWith(code: string): R;
  /** An application or timeline committed exactly these actions, in order. It reads the journal, so `await` it. */
  toHaveTakenPath(actions: readonly string[]): Promise<void>;
}

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- this is how jest's typings are extended
  namespace jest {
    // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- merges with jest's own
    interface Matchers<R> extends StategateMatchers<R> {}
  }
}

interface Verdict {
  readonly pass: boolean;
  readonly message: () => string;
}

/** Anything else is an error rather than a failure, so that `.not` cannot pass on a forgotten `await`. */
function outcomeIn(received: unknown): Outcome<unknown> {
  if (received instanceof RejectedError) return { ok: false, error: received.rejection };
  if (received instanceof Error) throw received;
  if (typeof (received as { ok?: unknown } | null)?.ok === 'boolean') return received as Outcome<unknown>;
  throw new UsageError(
    'invalid_argument',
    'This matcher takes an outcome or a RejectedError. Is an `await` or `.rejects` missing?',
  );
}

function verdict(pass: boolean, expected: string, actual: string): Verdict {
  return { pass, message: () => `Expected: ${pass ? 'not ' : ''}${expected}\nReceived: ${actual}` };
}

function describe(outcome: Outcome<unknown>): string {
  if (outcome.ok) return 'accepted';
  const { code, filter, message } = outcome.error;
  return `rejected with ${JSON.stringify(code)} by ${filter}: ${JSON.stringify(message)}`;
}

/** For `expect.extend(matchers)`, in jest or vitest. */
export const matchers = {
  toBeAccepted(received: unknown): Verdict {
    const outcome = outcomeIn(received);
    return verdict(outcome.ok, 'accepted', describe(outcome));
  },

  toBeRejectedWith(received: unknown, code: string): Verdict {
    const outcome = outcomeIn(received);
    return verdict(
      !outcome.ok && outcome.error.code === code,
      `rejected with ${JSON.stringify(code)}`,
      describe(outcome),
    );
  },

  async toHaveTakenPath(received: unknown, actions: readonly string[]): Promise<Verdict> {
    const app = received as Application | undefined;
    if (typeof app?.history !== 'function')
      throw new UsageError('invalid_argument', 'toHaveTakenPath() takes an application or a timeline.');
    const entries = await allEntries((cursor) => app.history({ cursor }));
    const path = entries
      .filter(({ kind }) => kind === 'step')
      .flatMap((entry) => (entry.commands ?? [entry]).map(({ action }) => action));
    return verdict(
      isDeepStrictEqual(path, [...actions]),
      `the path ${JSON.stringify(actions)}`,
      JSON.stringify(path),
    );
  },
};
