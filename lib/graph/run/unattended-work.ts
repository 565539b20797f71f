// All that one application can do without a caller, under one lease: its automatic steps, and its messages.
import type { Call, CallSetup } from '../../engine/call';
import { isStopping, MESSAGE, type Unattended, UPKEEP } from '../../engine/call-options';
import { CancelledError } from '../../engine/cancel-watch';
import { commit } from '../../engine/commit';
import { Delivery } from '../../engine/delivery';
import type { Pending } from '../../engine/inbox';
import { hasWork } from '../../engine/instance';
import { failureEntry } from '../../engine/step';
import { ActionNotAvailableError, ConflictError, isInterruption, LoadError } from '../../errors';
import { expose } from '../../state/expose';
import { drive, type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import type { Reporter } from '../children/survey';
import { actionsByName } from '../compile/action-names';
import type { GraphInstance } from './graph-instance';
import { Run } from './run';

/** How a scheduler or worker advances an application. */
export interface AdvanceSettings extends Unattended {
  /** Aborts the step under way. */
  readonly signal?: AbortSignal;
  /** Stop after this many steps, to give other applications a turn. */
  readonly maxSteps?: number;
}

/** One application's part of a turn. Each message is a call of its own, and the calls share the lease. */
export class UnattendedWork {
  /** Whether the error that {@link run} threw is why the application is now `failed`. */
  hasFailed = false;
  /** Whether it has stopped with messages left that it could take. */
  isCutShort = false;
  private readonly passedOver: Set<number>;
  /** The messages that a child has refused, each with the parent's last entry then. */
  private readonly refusedAt = new Map<number, number>();
  private readonly setup: CallSetup;
  private stepsLeft: number | undefined;

  constructor(
    private readonly instance: GraphInstance,
    private readonly settings: AdvanceSettings,
    private readonly reporter: Reporter | undefined,
  ) {
    this.setup = { signal: settings.signal, unattended: settings, sharesLease: true };
    this.stepsLeft = settings.maxSteps;
    this.passedOver = instance.inbox?.passedOver ?? new Set();
  }

  async run(): Promise<void> {
    try {
      await this.carryOn();
      for (let message = this.nextMessage(); message !== undefined; message = this.nextMessage()) {
        this.isCutShort = this.stepsLeft === 0 || isStopping(this.settings);
        if (this.isCutShort) break;
        await this.deliver(message);
        if (this.nextMessage() === undefined && this.hasWork) await this.carryOn();
      }
      await this.setAsideLate();
    } finally {
      if (this.instance.journal.lease.isHeld) await drive(this.release());
    }
    // The parent may not have had the look that a child asked for.
    if (this.isCutShort || (this.stepsLeft === 0 && this.reporter !== undefined))
      this.settings.turn!.gaveWay = true;
  }

  /** Whether only its parent, or a call, may move it. Their commit makes its messages due again. */
  private get isHeldBack(): boolean {
    const { position, bookkeeping } = this.instance.journal;
    return position!.driven === true || bookkeeping.rollback !== undefined;
  }

  private get hasWork(): boolean {
    return !this.isHeldBack && (hasWork(this.instance.moves) || this.instance.inbox?.cancel !== undefined);
  }

  /** Runs automatic steps, until there are none or a message can be taken. */
  private async carryOn(): Promise<void> {
    const run = new Run(this.instance, 'advance()', { maxSteps: this.stepsLeft }, Infinity);
    run.maker.reporter = this.reporter;
    run.takesMessages = true;
    const { sequence } = this.instance.journal;
    try {
      await this.instance.calls.write('advance', this.setup, (call) =>
        this.hasWork ? run.advance(call, false) : wait<unknown>(undefined),
      );
    } finally {
      this.count(run, run.steps);
    }
    if (this.instance.journal.sequence > sequence) this.passedOver.clear();
  }

  private nextMessage(): Pending | undefined {
    const { journal, inbox } = this.instance;
    if (!journal.lease.isHeld || this.isHeldBack || inbox?.cancel !== undefined) return undefined;
    const first = inbox?.pending.find(
      (message) => !this.passedOver.has(message.serial) && this.isActionable(message),
    );
    return first && !this.instance.waitsForOlder(this.instance.moves, first) ? first : undefined;
  }

  /** A message for an action that the graph lacks would wait for ever, so it is dealt with at once. */
  private isActionable(message: Pending): boolean {
    const { instance } = this;
    const { moves, graph } = instance;
    return (
      moves.status !== 'done' &&
      (!actionsByName(graph).has(message.action) || instance.mayTake(moves, message))
    );
  }

  private async deliver(message: Pending): Promise<void> {
    const { instance } = this;
    const { journal, graph } = instance;
    const body = await drive(instance.inbox!.bodyOf(message));
    if ((body.version ?? 0) > graph.version)
      throw new LoadError(
        journal.id,
        `it has a message for version ${body.version}, and this program knows only up to ${graph.version}. Run the newer program.`,
      );
    const delivery = new Delivery(instance.inbox!, message, body);
    const action = actionsByName(graph).get(message.action)?.name;
    if (action === undefined) {
      const error = new ActionNotAvailableError(message.action, [...graph.nodes.keys()]);
      return this.setAside(delivery, error);
    }
    const run = new Run(instance, 'advance()', { action, input: expose(body.input), maxSteps: 1 }, 1, {
      delivery,
    });
    const { sequence } = journal;
    try {
      await instance.calls.write(MESSAGE, { ...this.setup, ...delivery.callOptions }, (call) =>
        run.advance(call, false),
      );
    } catch (error) {
      await this.afterError(delivery, run, error);
    } finally {
      this.count(run, 1);
    }
    if (delivery.outcome === undefined) this.passedOver.add(message.serial);
    else if (journal.sequence > sequence) this.passedOver.clear();
  }

  /** Throws the error on, unless it was only this message's. */
  private async afterError(delivery: Delivery, run: Run, error: unknown): Promise<void> {
    const { instance } = this;
    // The cancellation comes next, and its end sets the message aside.
    if (error instanceof CancelledError && instance.inbox!.cancel !== undefined) return;
    const isOwn = run.hasFailed || delivery.outcome === 'set_aside';
    if (!isOwn && (isInterruption(error) || error instanceof ConflictError || error instanceof LoadError))
      throw error;
    if (delivery.outcome !== undefined) {
      if (!run.hasFailed) delivery.log(instance.runtime.logger, instance.journal.id, error);
    } else if (error instanceof ActionNotAvailableError)
      this.refusedAt.set(delivery.message.serial, instance.journal.sequence);
    else if (instance.mayTake(instance.moves, delivery.message)) await this.setAside(delivery, error);
    if (run.hasFailed) throw error;
  }

  /** For an error that came before any step could settle the message. */
  private async setAside(delivery: Delivery, error: unknown): Promise<void> {
    const { instance } = this;
    const { action, serial } = delivery.message;
    const options = { signal: this.settings.signal, sharesLease: true, caller: expose(delivery.body.caller) };
    await instance.calls.write(UPKEEP, options, function* (call: Call): Task<void> {
      if (!instance.inbox!.pending.some((message) => message.serial === serial)) return;
      // The input stays with the message, since it may be what was too large for an entry.
      const entry = failureEntry(call, error, { action });
      delivery.setAside(entry, instance.redactorOf(action));
      yield* wait(commit(call, entry, call.journal.state, false));
      delivery.settle(entry);
    });
    if (delivery.outcome !== undefined) delivery.log(instance.runtime.logger, instance.journal.id, error);
  }

  /** A step's message may arrive while the commit that ends its receiver is on its way. Any commit then sets it aside. */
  private async setAsideLate(): Promise<void> {
    const { journal, inbox, calls, moves } = this.instance;
    if (!journal.lease.isHeld || moves.status !== 'done' || inbox?.isEmpty !== false || this.isHeldBack)
      return;
    await calls.write(UPKEEP, { signal: this.settings.signal }, (call) =>
      wait(commit(call, call.entry('wait', {}), journal.state, true)),
    );
  }

  /** Never throws: rows that stay unexamined, or a lease that stays, only cost time. */
  private *release(): Task<void> {
    const { instance, isHeldBack } = this;
    const { journal, runtime } = instance;
    const inbox = instance.inbox!;
    // A child that comes to accept a message reports, and that turn looks at every message again.
    const mustWait = (message: Pending): boolean =>
      this.refusedAt.get(message.serial) === journal.sequence || !this.isActionable(message);
    const waiting = inbox.pending.filter(
      (message) =>
        !message.isExamined && (isHeldBack || (instance.moves.status !== 'done' && mustWait(message))),
    );
    const cancel = journal.bookkeeping.rollback?.stalled === true ? inbox.cancel : undefined;
    try {
      yield* inbox.markExamined([...waiting, ...(cancel ? [cancel] : [])].map(({ serial }) => serial));
    } catch {
      // The next turn examines them again.
    }
    try {
      yield* journal.lease.release();
      instance.announce();
    } catch (error) {
      runtime.logger.error(
        `Could not release application ${quote(journal.id)}. Others must wait until its lease runs out.`,
        error,
      );
    }
  }

  private count(run: Run, steps: number): void {
    this.hasFailed = run.hasFailed;
    if (this.stepsLeft !== undefined) this.stepsLeft = Math.max(this.stepsLeft - steps, 0);
  }
}
