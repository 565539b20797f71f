import { DefinitionError } from '../errors';
import { requireDefined, throwProblems } from '../support/decorators';
import { isRecord } from '../support/objects';
import { quote, suggest } from '../support/text';
import type { State } from '../state/state';
import type { ActionContext } from '../validation/context';
import { requireFiltersDefined } from '../validation/filter';
import type { Mistake } from '../validation/filter-types';
import type { LeftOut, PassedValue } from '../validation/input-types';
import type { Command, MergeResult } from './command';
import { isRetryPolicy, type RetryPolicy } from './retry-policy';

/** What `@Action` and `action()` take. */
export interface ActionOptions<
  Input = unknown,
  Filters = readonly unknown[],
  Keys = string,
  Result = unknown,
  Optional extends boolean = boolean,
> {
  /** What timelines and macros know the action by in stored data. A method's defaults to the method's. */
  readonly name?: string;
  /** What callers pass. Without it the action takes no input. */
  readonly input?: Input;
  /** Callers may leave the input out, and the filters then get `undefined`. A graph does not wait for it. */
  readonly optional?: Optional;
  /** The chain that the input goes through before the action sees it. */
  readonly filters?: Filters;
  /** The keys that the action may read. Every key, if omitted. */
  readonly reads?: readonly Keys[];
  /** The keys that the action may change. None, if omitted. */
  readonly writes?: readonly Keys[];
  /** Names that `haltBefore` and `haltAfter` can use for a group of actions. */
  readonly tags?: readonly string[];
  /** The action has effects that cannot be taken back, so undo stops at it. */
  readonly irreversible?: boolean;
  /** The filters, the action's own writes and its journal entry commit in one transaction. Without `compensate` it is irreversible. */
  readonly transactional?: boolean;
  /** On a method: it takes `(valid, context)`, returns anything and changes no state. `gate.service` offers it. */
  readonly stateless?: boolean;
  /** Tries the filters and the action again when they throw or time out. */
  readonly retry?: RetryPolicy;
  /** How many milliseconds each try may take. */
  readonly timeout?: number;
  /** Fields of the input and the result to keep out of the journal, at any depth; `true` for all. State is not redacted. */
  readonly redact?: true | readonly string[];
  /**
   * Takes back the action's effects on undo. `this` is the action's instance; a class can have a method instead.
   * Annotate `result` and `state` to use them: the compiler reads the options before it has seen the action.
   */
  compensate?(result: Result, state: State, context: ActionContext): unknown;
  /** Says how this action's command combines with the one before it. Their inputs may not have been checked yet. A class can have a method instead. */
  merge?(previous: Command, current: Command<PassedValue<Input> | LeftOut<Optional>>): MergeResult;
}

/** `unknown` if a `compensate` that takes `Taken` can be given the action's result, and otherwise a mistake. */
export type CompensateMistake<Result, Taken> = [Result] extends [Taken]
  ? unknown
  : Mistake<'compensate() must take the result of the action', Result>;

/** `unknown` unless what is not a method is marked `stateless`. */
export type NotAMethodMistake<Stateless> = [Stateless] extends [true]
  ? Mistake<'Only a method can be stateless', Stateless>
  : unknown;

type Rule = readonly [expected: string, holds: (value: unknown) => boolean];

const NAMES: Rule = [
  'an array of strings',
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
];
const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
const RULES: Record<string, Rule> = {
  name: ['a string that is not empty', (value) => typeof value === 'string' && value !== ''],
  input: ['an input type', (value) => value !== null],
  filters: ['an array of filters', Array.isArray],
  reads: NAMES,
  writes: NAMES,
  tags: NAMES,
  retry: ['like { attempts: 3 }, with optional delayMs, factor, maxDelayMs, jitter and when', isRetryPolicy],
  timeout: ['a number of milliseconds above 0', (value) => Number.isFinite(value) && (value as number) > 0],
  redact: ['true, or an array of field names', (value) => value === true || NAMES[1](value)],
  irreversible: FLAG,
  transactional: FLAG,
  stateless: FLAG,
  optional: FLAG,
  compensate: FUNCTION,
  merge: FUNCTION,
  extends: ['the parent class', (value) => typeof value === 'function'],
};

/** Refuses options that are mistyped, or that an import cycle left undefined. */
export function checkOptions(owner: string, options: unknown, isMethod = false): void {
  if (!isRecord(options)) throw new DefinitionError(`${owner}: the options must be an object.`);
  if ('input' in options) requireDefined(owner, '`input`', [options.input]);
  const problems = Object.entries(options).flatMap(([option, value]) => {
    if (!Object.hasOwn(RULES, option))
      return `${owner}: there is no option ${quote(option)}.${suggest(option, Object.keys(RULES))}`;
    const [expected, holds] = RULES[option]!;
    return value === undefined || holds(value) ? [] : `${owner}: \`${option}\` must be ${expected}.`;
  });
  if (options.stateless === true && !isMethod)
    problems.push(
      `${owner}: only a method can be \`stateless\`. Make it one, or take the state and leave it unchanged.`,
    );
  throwProblems(problems);
  requireFiltersDefined(owner, (options.filters ?? []) as unknown[]);
}

/** The options of a subclass: filters accumulate, parent first; the name is its own; the rest may be overridden. */
export function inherit(lineage: readonly ActionOptions[]): ActionOptions {
  const given = lineage.flatMap((options) =>
    Object.entries(options).filter(([, value]) => value !== undefined),
  );
  return {
    ...Object.fromEntries(given),
    name: lineage.at(-1)?.name,
    filters: lineage.flatMap((options) => options.filters ?? []),
  };
}
