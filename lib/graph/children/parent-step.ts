import type { Attempt } from '../../action/attempt';
import { ActionNotAvailableError, ConflictError } from '../../errors';
import type { State } from '../../state/state';
import type { Entry } from '../../records/entry';
import { PrivateStore } from '../../store/memory/private-store';
import { inParallel } from '../../support/in-parallel';
import { type Task, wait } from '../../support/task';
import type { Call } from '../../engine/call';
import { Step } from '../../engine/step';
import { brokenRule } from '../../validation/input-issues';
import { ok, type Outcome } from '../../validation/outcome';
import type { GraphNode } from '../compile/compiled-graph';
import { validateAction } from '../run/validate-action';
import type { GraphInstance } from '../run/graph-instance';
import { ChildSet, type Child, failureOfChild, resultOfChild } from './child-set';
import type { ChildrenPlan } from '../compile/compile-children';
import { type ChildResult, Finished } from '../declare/children';
import { runChild } from './run-child';

/** What a caller asked of the graph inside a subgraph. */
export interface Request {
  readonly action: string | undefined;
  readonly input: unknown;
}

/**
 * The step of a `subgraph` or `mapReduce`. Running its children takes the place of the input checks;
 * the rest of the pipeline then runs its `update` or `reduce`. Input is journalled by the child alone,
 * where its action can redact it.
 */
export class ParentStep extends Step {
  override readonly hasChildren = true;
  private childFailed = false;
  private childSet: ChildSet | undefined;

  constructor(
    private readonly instance: GraphInstance,
    private readonly node: GraphNode,
    private readonly children: ChildrenPlan,
    private readonly request: Request,
  ) {
    super(node.plan, undefined);
  }

  override isRefusal(error: unknown): boolean {
    return !this.childFailed && (error instanceof ActionNotAvailableError || super.isRefusal(error));
  }

  override historyEffect(moved: boolean): Entry['history'] {
    return this.children.hasEffects || this.instance.journal.position!.inside !== undefined
      ? 'clear'
      : super.historyEffect(moved);
  }

  /** An in-memory application would otherwise keep every child of an endless loop. */
  override committed(): void {
    const { store, tenant } = this.instance.journal;
    if (store instanceof PrivateStore)
      for (const { id } of this.childSet!.children) store.delete({ tenant, id });
  }

  /** Checks the request against the child, as it is or as it would start. */
  override *check(call: Call): Task<Outcome<unknown>> {
    if (this.children.definition.kind === 'mapReduce') return this.refuseInput() ?? ok();
    const childSet = new ChildSet(this.instance.journal, this.node);
    const { graph, state } = childSet.children[0]!;
    const { action, input } = this.request;
    if (this.instance.journal.position!.inside === undefined) {
      return input === undefined || graph.entrypoint.children !== undefined
        ? ok()
        : yield* new Step(graph.entrypoint.plan, input).check(call, state);
    }
    const child = yield* wait(childSet.open(childSet.children[0]!, true, false));
    return yield* wait(
      validateAction(child, action ?? child.moves.next?.name, input, {
        caller: call.caller,
        scope: call.scope,
        signal: call.signal,
      }),
    );
  }

  protected override *admit(call: Call, _: State, attempt: Attempt): Task<Outcome<unknown> | undefined> {
    const refusal = this.children.definition.kind === 'mapReduce' ? this.refuseInput() : undefined;
    if (refusal !== undefined) return refusal;
    const childSet = (this.childSet = new ChildSet(this.instance.journal, this.node));
    this.inside = { action: this.action, visit: childSet.visit, available: [] };
    const onWorkers = call.unattended?.dispatch === true && this.children.definition.kind === 'mapReduce';
    call.keepAlive();
    // Not attempt.settle(): on an abort the children end at once, and their leases must be free before ours is.
    const results = yield* wait(
      onWorkers ? this.dispatch(childSet) : this.runHere(childSet, call, attempt.signal),
    );
    return results && ok(new Finished(results));
  }

  private refuseInput(): Outcome<never> | undefined {
    return this.request.input === undefined
      ? undefined
      : brokenRule(this.action, 'noInput', 'this action takes no input');
  }

  /** Runs the children in this process. Gives their results, or undefined if some are not done. */
  private async runHere(
    childSet: ChildSet,
    call: Call,
    signal: AbortSignal,
  ): Promise<ChildResult[] | undefined> {
    const existing = await childSet.statuses();
    const results = new Map<Child, ChildResult>();
    let done = 0;
    const isAsked = this.request.action !== undefined || this.request.input !== undefined;
    // A child that waits keeps its lane, since `concurrency` counts the unfinished.
    await inParallel(childSet.children, this.children.definition.concurrency, async (planned) => {
      if (!isAsked && existing.get(planned.id) === 'done') {
        done++;
        return true;
      }
      const child = await childSet.open(planned, existing.has(planned.id), false);
      child.isWatched = this.instance.journal.position!.inside === undefined;
      try {
        if (isAsked || child.moves.status !== 'done') await runChild(child, call, signal, this.request);
      } catch (error) {
        if (error instanceof ConflictError && error.code === 'conflict' && error.id === planned.id)
          return false;
        this.childFailed ||= child.moves.status === 'failed';
        if (!(error instanceof ActionNotAvailableError) || this.childFailed) throw error;
        const qualify = (name: string): string => `${this.action}/${name}`;
        throw new ActionNotAvailableError(
          error.action && qualify(error.action),
          error.available.map(qualify),
        );
      }
      await this.refuseFailed(child);
      if (child.moves.status === 'done') results.set(planned, await resultOfChild(child));
      else if (this.children.definition.kind === 'subgraph')
        this.inside = {
          ...this.inside!,
          available: child.moves.available(),
          dueAt: child.moves.expiresAt,
        };
      // A worker that stops in the middle of a child must leave it announced.
      if (child.moves.status === 'ready') child.journal.announce(child.moves);
      return results.has(planned);
    });
    return done + results.size === childSet.children.length ? childSet.results(results) : undefined;
  }

  /** Creates the children that there is room for, and leaves them to workers, which wake the parent as each stops. */
  private async dispatch(childSet: ChildSet): Promise<ChildResult[] | undefined> {
    const statuses = await childSet.statuses();
    const having = (...wanted: unknown[]): Child[] =>
      childSet.children.filter(({ id }) => wanted.includes(statuses.get(id)));
    const [failed] = having('failed', 'stuck');
    if (failed !== undefined) {
      // As in one process, a failure waits for the children that are still running.
      if (having('ready').length === 0) await this.refuseFailed(await childSet.open(failed, true, false));
      return undefined;
    }
    if (having('done').length === childSet.children.length) return childSet.results(new Map());
    const room = this.children.definition.concurrency - having('ready', 'waiting', 'halted').length;
    for (const child of having(undefined).slice(0, Math.max(room, 0)))
      await childSet.open(child, false, true);
    return undefined;
  }

  private async refuseFailed(child: GraphInstance): Promise<void> {
    if (child.moves.status !== 'failed' && child.moves.status !== 'stuck') return;
    this.childFailed = true;
    throw await failureOfChild(child);
  }
}
