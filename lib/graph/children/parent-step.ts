import type { Attempt } from '../../action/attempt';
import { ActionNotAvailableError, ConflictError } from '../../errors';
import type { State } from '../../state/state';
import type { Entry } from '../../store/entry';
import { PrivateStore } from '../../store/private-store';
import { inParallel } from '../../support/in-parallel';
import { type Task, wait } from '../../support/task';
import type { Call } from '../../timeline/call';
import { Step } from '../../timeline/step';
import { brokenRule } from '../../validation/input-issues';
import { ok, type Outcome } from '../../validation/outcome';
import type { GraphNode } from '../graph-nodes';
import { validateAction } from '../validate-action';
import type { Walker } from '../walker';
import { Brood, type Child, failureOfChild, resultOfChild } from './brood';
import type { ChildrenPlan } from './children-plan';
import { type ChildResult, Finished } from './declare-children';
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
  private brood: Brood | undefined;

  constructor(
    private readonly walker: Walker,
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
    return this.children.hasEffects || this.walker.journal.position!.inside !== undefined
      ? 'clear'
      : super.historyEffect(moved);
  }

  /** An in-memory application would otherwise keep every child of an endless loop. */
  override committed(): void {
    const { store, tenant } = this.walker.journal;
    if (store instanceof PrivateStore)
      for (const { id } of this.brood!.children) store.delete({ tenant, id });
  }

  /** Checks the request against the child, as it is or as it would start. */
  override *check(call: Call): Task<Outcome<unknown>> {
    if (this.children.definition.kind === 'mapReduce') return this.refuseInput() ?? ok();
    const brood = new Brood(this.walker.journal, this.node);
    const { graph, state } = brood.children[0]!;
    const { action, input } = this.request;
    if (this.walker.journal.position!.inside === undefined) {
      return input === undefined || graph.entrypoint.children !== undefined
        ? ok()
        : yield* new Step(graph.entrypoint.plan, input).check(call, state);
    }
    const child = yield* wait(brood.open(brood.children[0]!, true, false));
    return yield* wait(
      validateAction(child, action ?? child.outlook.next?.name, input, {
        caller: call.caller,
        scope: call.scope,
        signal: call.signal,
      }),
    );
  }

  protected override *admit(call: Call, _: State, attempt: Attempt): Task<Outcome<unknown> | undefined> {
    const refusal = this.children.definition.kind === 'mapReduce' ? this.refuseInput() : undefined;
    if (refusal !== undefined) return refusal;
    const brood = (this.brood = new Brood(this.walker.journal, this.node));
    this.inside = { action: this.action, visit: brood.visit, available: [] };
    const onWorkers = call.unattended?.dispatch === true && this.children.definition.kind === 'mapReduce';
    call.keepAlive();
    // Not attempt.settle(): on an abort the children end at once, and their leases must be free before ours is.
    const results = yield* wait(onWorkers ? this.dispatch(brood) : this.runHere(brood, call, attempt.signal));
    return results && ok(new Finished(results));
  }

  private refuseInput(): Outcome<never> | undefined {
    return this.request.input === undefined
      ? undefined
      : brokenRule(this.action, 'noInput', 'this action takes no input');
  }

  /** Runs the children in this process. Gives their results, or undefined if some are not done. */
  private async runHere(brood: Brood, call: Call, signal: AbortSignal): Promise<ChildResult[] | undefined> {
    const existing = await brood.statuses();
    const results = new Map<Child, ChildResult>();
    let done = 0;
    const isAsked = this.request.action !== undefined || this.request.input !== undefined;
    // A child that waits keeps its lane, since `concurrency` counts the unfinished.
    await inParallel(brood.children, this.children.definition.concurrency, async (planned) => {
      if (!isAsked && existing.get(planned.id) === 'done') {
        done++;
        return true;
      }
      const child = await brood.open(planned, existing.has(planned.id), false);
      child.isWatched = this.walker.journal.position!.inside === undefined;
      try {
        if (isAsked || child.outlook.status !== 'done') await runChild(child, call, signal, this.request);
      } catch (error) {
        if (error instanceof ConflictError && error.code === 'conflict' && error.id === planned.id)
          return false;
        this.childFailed ||= child.outlook.status === 'failed';
        if (!(error instanceof ActionNotAvailableError) || this.childFailed) throw error;
        const qualify = (name: string): string => `${this.action}/${name}`;
        throw new ActionNotAvailableError(
          error.action && qualify(error.action),
          error.available.map(qualify),
        );
      }
      await this.refuseFailed(child);
      if (child.outlook.status === 'done') results.set(planned, await resultOfChild(child));
      else if (this.children.definition.kind === 'subgraph')
        this.inside = {
          ...this.inside!,
          available: child.outlook.available(),
          dueAt: child.outlook.expiresAt,
        };
      // A worker that stops in the middle of a child must leave it announced.
      if (child.outlook.status === 'ready') child.journal.announce(child.outlook);
      return results.has(planned);
    });
    return done + results.size === brood.children.length ? brood.results(results) : undefined;
  }

  /** Creates the children that there is room for, and leaves them to workers, which wake the parent as each stops. */
  private async dispatch(brood: Brood): Promise<ChildResult[] | undefined> {
    const statuses = await brood.statuses();
    const having = (...wanted: unknown[]): Child[] =>
      brood.children.filter(({ id }) => wanted.includes(statuses.get(id)));
    const [failed] = having('failed', 'stuck');
    if (failed !== undefined) {
      // As in one process, a failure waits for the children that are still running.
      if (having('ready').length === 0) await this.refuseFailed(await brood.open(failed, true, false));
      return undefined;
    }
    if (having('done').length === brood.children.length) return brood.results(new Map());
    const room = this.children.definition.concurrency - having('ready', 'waiting', 'halted').length;
    for (const child of having(undefined).slice(0, Math.max(room, 0))) await brood.open(child, false, true);
    return undefined;
  }

  private async refuseFailed(child: Walker): Promise<void> {
    if (child.outlook.status !== 'failed' && child.outlook.status !== 'stuck') return;
    this.childFailed = true;
    throw await failureOfChild(child);
  }
}
