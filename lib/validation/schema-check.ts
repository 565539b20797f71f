import { setImmediate as nextTurn } from 'node:timers/promises';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { asFault, type InputIssue, RejectedError } from '../errors';
import type { State } from '../state/state';
import type { Logger } from '../support/logger';
import type { Class, Fields } from '../support/objects';
import { abandon, isThenable, type MaybePromise, type Task } from '../support/task';
import type { Check, Environment } from './context';
import { invalidInput, missingInput, uncheckable } from './input-issues';
import { ok, type Outcome } from './outcome';
import { zodParserOf } from './zod-parser';

type Result = StandardSchemaV1.Result<unknown>;

/** Checks raw input against a Standard Schema. */
export class SchemaCheck implements Check {
  readonly label: string;
  readonly classes: readonly Class[] = [];
  readonly asyncPart = undefined;
  private readonly schema: StandardSchemaV1.Props;
  /** Worked out at the first input, since a recursive schema may not be whole before then. */
  private parseOnce: ReturnType<typeof zodParserOf> | null = null;

  constructor(private readonly given: StandardSchemaV1) {
    this.schema = given['~standard'];
    this.label = `${this.schema.vendor} schema`;
  }

  *run(_: State, value: unknown, environment: Environment): Task<Outcome<unknown>> {
    const culprit = `The ${this.label}`;
    if (this.parseOnce === null) this.parseOnce = zodParserOf(this.given);
    let result: MaybePromise<Result>;
    try {
      result = (environment.isAwaited ? this.parseOnce?.(value) : undefined) ?? this.schema.validate(value);
    } catch (error) {
      return this.blameInput(value, error, environment);
    }
    try {
      if (isThenable(result)) result = yield* environment.settle(result, culprit);
    } catch (error) {
      throw asFault(culprit, error);
    }
    return this.outcomeOf(value, result);
  }

  /** The same without waiting for anything outside. A schema that does wait passes. */
  async screen(value: unknown, logger: Logger): Promise<Outcome<unknown>> {
    if (this.parseOnce === null) this.parseOnce = zodParserOf(this.given);
    try {
      const result = this.parseOnce?.(value) ?? this.schema.validate(value);
      if (!isThenable(result)) return this.outcomeOf(value, result);
      abandon(result);
      // A parse that waits for nothing outside is over before the event loop turns.
      const early = await Promise.race([result.then(undefined, () => undefined), nextTurn(undefined)]);
      return early === undefined ? ok() : this.outcomeOf(value, early);
    } catch (error) {
      return this.blameInput(value, error, { logger });
    }
  }

  private outcomeOf(value: unknown, result: Result): Outcome<unknown> {
    if (result.issues === undefined) return ok(result.value);
    return value === undefined
      ? missingInput(this.label)
      : invalidInput(this.label, result.issues.map(issueOf));
  }

  /** A schema cannot list its fields, so it is asked what it misses. An async one is given the benefit of the doubt. */
  needsMoreThan(bound: Fields): boolean {
    let result: MaybePromise<Result>;
    try {
      result = this.schema.validate(bound);
    } catch {
      // The step will reject it, and log why.
      return false;
    }
    if (!isThenable(result))
      return result.issues?.some((issue) => !Object.hasOwn(bound, issueOf(issue).path[0] ?? '')) ?? false;
    abandon(result);
    return false;
  }

  private blameInput(
    value: unknown,
    error: unknown,
    { logger }: Pick<Environment, 'logger'>,
  ): Outcome<never> {
    if (error instanceof RejectedError) throw error;
    if (value === undefined) return missingInput(this.label);
    logger.error(`The ${this.label} threw, so the input was rejected.`, error);
    return invalidInput(this.label, [uncheckable([], 'schema')]);
  }
}

function issueOf(issue: StandardSchemaV1.Issue): InputIssue {
  const keys = Array.from(issue.path ?? [], (part) => (typeof part === 'object' ? part.key : part));
  const { code, type } = issue as { code?: unknown; type?: unknown };
  const rule = code ?? type;
  return {
    path: keys.map((key) => (typeof key === 'number' ? key : String(key))),
    rule: typeof rule === 'string' ? rule : 'schema',
    message: issue.message,
  };
}
