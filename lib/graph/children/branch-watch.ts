// While a branch is in a long step its parent is held, so no other runner could bring it the news of the other
// branches. Without this, neither a timer nor a message could win a race against that step.
import { Call } from '../../engine/call';
import { isStopping, MESSAGE } from '../../engine/call-options';
import { Delivery } from '../../engine/delivery';
import type { Pending } from '../../engine/inbox';
import { isInterruption } from '../../errors';
import { expose } from '../../state/expose';
import { drive, type Task, wait } from '../../support/task';
import { isolateInput } from '../../validation/isolate-input';
import { actionsByName } from '../compile/action-names';
import type { GraphInstance } from '../run/graph-instance';
import { NO_REQUEST, type Request } from '../run/request';
import type { ChildSet } from './child-set';

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;

/** The look at the branches that a watch belongs to. */
export interface WatchedSweep {
  /** The message that the sweep itself has brought. */
  readonly delivery: Delivery | undefined;
  /** Whether a branch exists, is unfinished and is not being run, in a step whose end is still open. */
  isIdle(index: number): boolean;
  look(index: number, request: Request): Promise<void>;
  interrupt(error: unknown): void;
}

/** Attends to the idle branches of a `parallel` while others run. A quick step never sees it. */
export class BranchWatch {
  private isOver = false;
  private isLooking = false;
  private wake: () => void = () => undefined;
  /** Messages that no branch has settled. The parent deals with them once it is free. */
  private readonly passedOver = new Set<number | undefined>();
  /** Their branches, where a later message must not overtake them. */
  private readonly blocked = new Set<number>();
  /** The parent's call, and those of its ancestors that it is part of. */
  private readonly line: Call[] = [];

  constructor(
    private readonly call: Call,
    private readonly set: ChildSet,
    private readonly sweep: WatchedSweep,
  ) {
    this.passedOver.add(sweep.delivery?.message.serial);
    for (let each: Call | undefined = call; each !== undefined; each = each.parent) this.line.push(each);
  }

  /** Watches until `work` has ended, and lets what it has begun end too. */
  async during(work: Promise<void>): Promise<void> {
    const listening = this.line.map(({ runtime, journal }) =>
      runtime.mail.on(journal.key, () => this.wake()),
    );
    const watching = this.watch();
    try {
      await work;
    } finally {
      for (const unlisten of listening) unlisten();
      this.isOver = true;
      this.wake();
      // A step that waits to be isolated begins only once every other strand rests, this one included.
      const turn = this.isLooking ? this.call.unattended?.turn : undefined;
      await turn?.rest(watching, new AbortController().signal).catch(() => undefined);
      await watching;
    }
  }

  private async watch(): Promise<void> {
    const { call, set, sweep } = this;
    const indexes = Array.from({ length: set.count }, (_, index) => index);
    for (let ms = FIRST_PAUSE_MS; ; ms = Math.min(ms * 2, LONGEST_PAUSE_MS)) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, ms);
        this.wake = () => (clearTimeout(timer), resolve());
      });
      if (this.isOver || call.isCancelled || isStopping(call.unattended, false)) return;
      if (!indexes.some((index) => sweep.isIdle(index))) continue;
      this.isLooking = true;
      try {
        if (call.unattended !== undefined) await this.takeMessages();
        for (const index of (await set.list({ dueBy: call.clock.now() })).keys()) {
          set.forget(index);
          if (sweep.isIdle(index))
            await this.look(index, NO_REQUEST).catch((error: unknown) => sweep.interrupt(error));
        }
      } catch {
        // Only a read has failed, and the steps under way need none.
      }
      this.isLooking = false;
      if (this.isOver) return;
    }
  }

  private async takeMessages(): Promise<void> {
    let [prefix, closesAt] = ['', Infinity];
    for (const { instance, clock } of this.line) {
      const holder = instance as GraphInstance;
      const { moves } = holder;
      prefix = `${moves.position.inside?.action}/${prefix}`;
      closesAt = Math.min(closesAt, moves.closesAt);
      for (const message of await drive(holder.inbox?.peek() ?? wait([]))) {
        if (this.passedOver.has(message.serial) || Math.min(message.sentAt, clock.now()) >= closesAt)
          continue;
        const named = actionsByName(holder.graph).get(message.action);
        if (named?.name.startsWith(prefix) === true)
          await this.offer(holder, message, named.name.slice(prefix.length));
        // An older message by which its receiver leaves goes first.
        else if (named?.outermost !== moves.awaited && holder.mayTake(moves, message)) return;
      }
      // Whoever is above a clean-up is leaving it.
      if (moves.position.cancel !== undefined) return;
    }
  }

  private async offer(holder: GraphInstance, message: Pending, action: string): Promise<void> {
    const { call, set, sweep } = this;
    const { inbox, graph } = holder;
    const index = set.indexFor(action)!;
    if (!sweep.isIdle(index) || this.blocked.has(index)) return;
    set.forget(index);
    const child = await drive(set.load(index));
    if (child?.mayTake(child.moves, { ...message, action }) !== true) return;
    const body = await drive(inbox!.bodyOf(message));
    if ((body.version ?? 0) > graph.version || !sweep.isIdle(index)) return;
    const delivery = new Delivery(inbox!, message, body);
    const request = { action, input: isolateInput(expose(body.input), Infinity), delivery };
    const work = (): Task<void> => wait(this.look(index, request));
    // The receiver's hooks see the message as a call of its own, and may turn it down.
    const { hooks } = new Call(holder, MESSAGE, delivery.callOptions, false);
    this.passedOver.add(message.serial);
    try {
      await drive(hooks?.aroundCall(work) ?? work());
    } catch (error) {
      if (delivery.outcome !== 'set_aside' && isInterruption(error)) sweep.interrupt(error);
      else if (delivery.outcome !== undefined) delivery.log(call.logger, holder.journal.id, error);
    }
    if (delivery.outcome === undefined) this.blocked.add(index);
  }

  private look(index: number, request: Request): Promise<void> {
    const look = (): Promise<void> =>
      this.sweep.isIdle(index) ? this.sweep.look(index, request) : Promise.resolve();
    return this.call.unattended?.turn!.join(look) ?? look();
  }
}
