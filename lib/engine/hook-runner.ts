import type { CallSettings } from '../action/attempt';
import type { Effect } from '../action/perform';
import type { Journal } from '../journal/journal';
import { exposeCancellation } from '../journal/journal-entry';
import { asFault, isInterruption, RejectedError, type Rejection } from '../errors';
import { expose, exposeChanges } from '../state/expose';
import type { State } from '../state/state';
import {
  abandon,
  isAsyncFunction,
  isThenable,
  type MaybePromise,
  notSynchronous,
  type Task,
  wait,
} from '../support/task';
import type { Outcome } from '../validation/outcome';
import type { CallInfo, Hooks, Next, StepInfo, StepOutcome } from './hooks';
import { around, type Layer } from './middleware';
import type { Runtime } from './runtime';

/** What hooks are told of a call. */
interface HookedCall extends Omit<CallSettings, 'hooks'> {
  caller: unknown;
  readonly method: string;
  readonly message: CallInfo['message'];
  readonly journal: Journal;
  readonly runtime: Runtime;
}

/** What hooks are told of a step. */
export interface HookedStep extends Readonly<Effect> {
  readonly action: string;
  readonly recordedInput: unknown;
  /** The number that its entry will have. */
  readonly sequence: number;
  readonly transition: number | undefined;
  readonly hasChildren: boolean;
}

/** A step whose `beforeStep` hooks have been called, and whose `afterStep` hooks have not. */
interface OpenStep {
  readonly info: StepInfo;
  readonly entered: Hooks[];
}

const ignore = (): void => undefined;

/** Calls the hooks of one call. Each hook that was entered is left, in reverse order, however things end. */
export class HookRunner {
  private readonly info: CallInfo;
  private readonly hooks: Hooks[] = [];
  private readonly open = new Map<HookedStep, OpenStep>();

  constructor(private readonly call: HookedCall) {
    const { id, tenant, model } = call.journal;
    this.info = {
      method: call.method,
      applicationId: id,
      tenant,
      graph: model.graph,
      caller: call.caller,
      ...(call.message && { message: call.message }),
    };
    Object.defineProperty(this.info, 'cancellation', {
      get: () => call.journal.position?.cancel && exposeCancellation(call.journal.position.cancel),
    });
  }

  *aroundCall<T>(work: () => Task<T>): Task<T> {
    const entered: Hooks[] = [];
    let failure: unknown;
    try {
      yield* this.instantiate();
      yield* this.enter('beforeCall', entered, (hook) => hook.beforeCall?.(this.info));
      return yield* this.wrap('aroundCall', (hook, next) => hook.aroundCall!(this.info, next), work, ignore);
    } catch (error) {
      failure = error;
      throw error;
    } finally {
      yield* this.closeSteps({ error: failure });
      yield* this.tell('afterCall', entered.toReversed(), (hook) => hook.afterCall?.(this.info, failure));
    }
  }

  *openStep(step: HookedStep, state: State): Task<void> {
    const info = {
      call: this.info,
      action: step.action,
      input: expose(step.recordedInput),
      sequence: step.sequence,
      state,
      transition: step.transition ?? null,
      hasChildren: step.hasChildren,
    };
    const entered: Hooks[] = [];
    this.open.set(step, { info, entered });
    try {
      yield* this.enter('beforeStep', entered, (hook) => hook.beforeStep?.(info));
      for (const hook of this.hooks) if (hook.callerOf !== undefined) this.call.caller = hook.callerOf(info);
    } catch (error) {
      yield* this.stepFailed(step, error);
      throw error;
    }
  }

  aroundStep(step: HookedStep, work: () => Task<void>): Task<void> {
    const { info } = this.open.get(step)!;
    return this.wrap('aroundStep', (hook, next) => hook.aroundStep!(info, next), work, ignore);
  }

  aroundFilter(name: string, work: () => Task<Outcome<unknown>>, sync?: boolean): Task<Outcome<unknown>> {
    const filter = { call: this.info, name };
    return this.wrap(
      'aroundFilter',
      (hook, next: Next<Rejection | undefined>) => hook.aroundFilter!(filter, next),
      work,
      (outcome) => (outcome.ok ? undefined : outcome.error),
      sync,
    );
  }

  /** Reports one try that did not succeed. */
  *stepFailed(step: HookedStep, error: unknown): Task<void> {
    const { info } = this.open.get(step)!;
    if (error instanceof RejectedError)
      yield* this.tell('onRejection', this.hooks, (hook) => hook.onRejection?.(info, error.rejection));
    else if (!isInterruption(error))
      yield* this.tell('onError', this.hooks, (hook) => hook.onError?.(info, error));
  }

  *aroundCommit(save: () => MaybePromise<void>): Task<void> {
    try {
      yield* wait(save());
    } catch (error) {
      yield* this.closeSteps({ error });
      throw error;
    }
    yield* this.closeSteps();
  }

  /** Ends every open step: after the commit, or with a `failure`. A chain's steps end together. */
  *closeSteps(failure?: { error: unknown }): Task<void> {
    for (const [step, { info, entered }] of this.open) {
      this.open.delete(step);
      const outcome =
        failure === undefined ? outcomeOf(step) : { status: 'failed' as const, error: failure.error };
      yield* this.tell('afterStep', entered.toReversed(), (hook) => hook.afterStep?.(info, outcome));
    }
  }

  private *instantiate(): Task<void> {
    const { resolver, scope, sync, runtime } = this.call;
    try {
      for (const source of runtime.hooks)
        this.hooks.push(
          typeof source === 'function' ? yield* wait(resolver.resolve(source, scope, sync)) : source,
        );
    } catch (error) {
      throw asFault("A hook's constructor", error);
    }
    // Found later, an async aroundCall would fail a call that had already committed.
    const blocking = ['beforeCall', 'beforeStep', 'aroundCall', 'aroundStep', 'aroundFilter'] as const;
    const late = sync
      ? blocking.find((method) => this.hooks.some((hook) => isAsyncFunction(Reflect.get(hook, method))))
      : undefined;
    if (late !== undefined) throw notSynchronous(`A hook's ${late}`);
  }

  private *enter(name: string, entered: Hooks[], invoke: (hook: Hooks) => unknown): Task<void> {
    for (const hook of this.hooks) {
      entered.push(hook);
      try {
        const done = invoke(hook);
        if (isThenable(done)) yield this.keptAlive(done);
      } catch (error) {
        throw asFault(`A hook's ${name}`, error);
      }
    }
  }

  private *tell(name: string, hooks: readonly Hooks[], invoke: (hook: Hooks) => unknown): Task<void> {
    const report = (error: unknown): void =>
      this.call.runtime.logger.error(`A hook's ${name} threw. It changes nothing.`, error);
    for (const hook of hooks) {
      try {
        const done = invoke(hook);
        if (!isThenable(done)) continue;
        if (this.call.sync) abandon(done.then(undefined, report));
        else yield this.keptAlive(done);
      } catch (error) {
        report(error);
      }
    }
  }

  private wrap<T, Seen>(
    name: keyof Hooks,
    invoke: (hook: Hooks, next: Next<Seen>) => unknown,
    work: () => Task<T>,
    show: (value: T) => Seen,
    sync = this.call.sync,
  ): Task<T> {
    const layers = this.hooks
      .filter((hook) => hook[name] !== undefined)
      .map((hook): Layer<Seen> => (next) => {
        const done = invoke(hook, next);
        return isThenable(done) ? this.keptAlive(done) : done;
      });
    return around(name, layers, sync, work, show);
  }

  private keptAlive(promise: PromiseLike<unknown>): PromiseLike<unknown> {
    this.call.keepAlive();
    return promise;
  }
}

function outcomeOf({ hasRun, recordedResult, state, changes }: HookedStep): StepOutcome {
  if (!hasRun) return { status: 'waiting' };
  return {
    status: 'committed',
    result: expose(recordedResult),
    state,
    changes: exposeChanges(changes),
  };
}
