import { DefinitionError, type Rejection } from '../errors';
import type { JournalEntry } from '../journal/journal-entry';
import type { Change } from '../state/change';
import type { State } from '../state/state';
import { undefinedReference } from '../support/decorators';
import type { Class } from '../support/objects';

/** One call on an application or timeline. Every hook of the call gets the same object. */
export interface CallInfo {
  /** The method that was called, such as `run` or `undo`; `advance` for a scheduler or worker, `message` when one takes a message, and `service` for a checked service. */
  readonly method: string;
  /** Empty for a checked service. */
  readonly applicationId: string;
  readonly tenant: string;
  /** Null for a timeline or a checked service. */
  readonly graph: string | null;
  readonly caller: unknown;
  /** For the method `message`: the one that it takes, as the journal will have it. */
  readonly message?: JournalEntry['message'];
  /** Present once the journal has a cancel, which may be in the middle of the call. */
  readonly cancellation?: JournalEntry['cancellation'];
}

/** One step. Every hook of the step gets the same object. */
export interface StepInfo {
  readonly call: CallInfo;
  readonly action: string;
  /** As the journal records it, so redacted. */
  readonly input: unknown;
  /** The number that the step will have in the journal. */
  readonly sequence: number;
  /** The state before the step. */
  readonly state: State;
  /** The transition that leads to the step, as an index into the graph's `transitions`. Null for an entrypoint, and on a timeline. */
  readonly transition: number | null;
  /** Whether the step runs other applications: a `subgraph` or `mapReduce`. */
  readonly hasChildren: boolean;
}

/** How a step ended. `waiting` means that its children wait, and that it will run again. */
export type StepOutcome =
  | {
      readonly status: 'committed';
      readonly result: unknown;
      readonly state: State;
      readonly changes: readonly Change[];
    }
  | { readonly status: 'waiting' }
  | { readonly status: 'failed'; readonly error: unknown };

/** Runs what a middleware wraps. Call it once. It gives a promise, except in a sync call. */
export type Next<T = void> = () => T | Promise<T>;

/**
 * Code around calls and steps; every method is optional. What a `before…` or `around…` hook throws
 * fails the call or step. What the others throw is logged, and changes nothing.
 */
export interface Hooks {
  beforeCall?(call: CallInfo): unknown;
  /** `error` is undefined if the call succeeded. */
  afterCall?(call: CallInfo, error: unknown): unknown;
  beforeStep?(step: StepInfo): unknown;
  /** @internal Whom a step runs for. In a replay, one call may run steps that different callers had set off. */
  callerOf?(step: StepInfo): unknown;
  /** After the commit, or the failure. */
  afterStep?(step: StepInfo, outcome: StepOutcome): unknown;
  onRejection?(step: StepInfo, rejection: Rejection): unknown;
  /** For each try that throws or times out. */
  onError?(step: StepInfo, error: unknown): unknown;
  /** Wraps a whole call, its lease and commits included. */
  aroundCall?(call: CallInfo, next: Next): unknown;
  /** Wraps each try at a step: its filters, `run` and `update`, but not its commit. */
  aroundStep?(step: StepInfo, next: Next): unknown;
  /** Wraps each filter. `next` gives its rejection, if it made one. */
  aroundFilter?(
    filter: { readonly call: CallInfo; readonly name: string },
    next: Next<Rejection | undefined>,
  ): unknown;
}

/** Hooks as an object, or as a class that the container makes for each call. */
export type HookSource = Hooks | Class<Hooks>;

const METHODS = [
  'beforeCall',
  'afterCall',
  'beforeStep',
  'afterStep',
  'onRejection',
  'onError',
  'aroundCall',
  'aroundStep',
  'aroundFilter',
];

/** Refuses what would never be called, which is usually a typo. */
export function checkHooks(sources: unknown): readonly HookSource[] {
  if (!Array.isArray(sources)) throw new DefinitionError('`hooks` must be an array of objects or classes.');
  for (const [index, source] of (sources as unknown[]).entries()) {
    if (source === undefined) throw new DefinitionError(undefinedReference('`hooks`', `item ${index + 1}`));
    const holder = (typeof source === 'function' ? source.prototype : source) as
      Record<string, unknown> | null | undefined;
    if (!METHODS.some((method) => typeof holder?.[method] === 'function')) {
      throw new DefinitionError(
        `Item ${index + 1} of \`hooks\` has none of the methods ${METHODS.join(', ')}.`,
      );
    }
  }
  return [...(sources as HookSource[])];
}
