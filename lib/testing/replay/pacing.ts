import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { AbortedError, type CallInfo, type Clock, type Hooks, type Next, type StepInfo } from '../../index';
import type { Member } from './member';

/** With no step under way for this many turns of the event loop, nothing else is going to cancel a waiting one. */
const IDLE_TURNS = 3;

/** Hooks that give each step the times that it had, and let cancels come where they did. */
export class Pacing implements Hooks {
  readonly clock: Clock = { now: () => this.current.getStore()?.time ?? 0, setTimer: skipRetryWaits };
  /** Aborted once a message has been dealt with, so that its call sets off nothing further. */
  afterMessage: AbortController | undefined;
  private readonly current = new AsyncLocalStorage<Member>();
  private readonly tries = new WeakMap<StepInfo, number>();
  /** The steps without children that are under way, and do not wait for a cancel. */
  private readonly running = new Set<StepInfo>();

  constructor(
    private readonly members: ReadonlyMap<string, Member>,
    /** Asks for the recorded cancel of a member. For one that has its request, that fires the signal of its step. */
    private readonly cancel: (member: Member) => Promise<unknown>,
  ) {}

  /** Does `work` by a member's clock. */
  as<T>(member: Member, work: () => T): T {
    return this.current.run(member, work);
  }

  /** Keeps the storage from slowing the rest of the process. */
  close(): void {
    this.current.disable();
  }

  aroundCall({ applicationId }: CallInfo, next: Next): unknown {
    return this.as(this.members.get(applicationId)!, next);
  }

  afterCall({ method }: CallInfo): void {
    if (method === 'message') this.afterMessage?.abort();
  }

  beforeStep(step: StepInfo): void {
    if (step.hasChildren) return;
    this.running.add(step);
    const member = this.members.get(step.call.applicationId)!;
    const { expected } = member;
    if (expected !== undefined)
      member.time = expected.json.now ?? expected.entry.time - (expected.entry.duration ?? 0);
  }

  callerOf({ call, action }: StepInfo): unknown {
    const entry = this.members.get(call.applicationId)!.expected?.entry;
    return entry?.action === action ? entry.caller : call.caller;
  }

  afterStep(step: StepInfo): void {
    this.running.delete(step);
  }

  async aroundStep(step: StepInfo, next: Next): Promise<void> {
    const member = this.members.get(step.call.applicationId)!;
    if (step.hasChildren) return this.runParent(member, step, next);
    if (neverRan(member)) {
      if (await this.getsCancel(member, step)) await this.cancel(member);
      await nextTurn();
      throw new AbortedError(new Error('The recording does not have this step.'));
    }
    const { expected } = member;
    const tries = (this.tries.get(step) ?? 0) + 1;
    this.tries.set(step, tries);
    const isLast = tries >= (expected?.entry.attempts ?? 1);
    // Begun first, since the action may listen for its signal.
    const [outcome] = await Promise.allSettled([
      next(),
      isLast && expected?.takesCancel === true && this.cancelDuring(member, step),
    ]);
    if (expected !== undefined && (isLast || outcome.status === 'fulfilled'))
      member.time = expected.entry.time;
  }

  /** A parent's step may end by waiting, and its clock must not then run ahead of its children. */
  private async runParent(member: Member, step: StepInfo, next: Next): Promise<void> {
    try {
      await next();
    } finally {
      const { cue } = member;
      const isOver = [...member.children.values()].every((child) => child.expected === undefined);
      if (cue?.kind === 'entry' && cue.entry.action === step.action && isOver) {
        member.time = cue.entry.time;
        if (cue.takesCancel) await this.cancel(originOfCancel(member));
      }
    }
  }

  private async cancelDuring(member: Member, step: StepInfo): Promise<void> {
    if (!(await this.getsCancel(member, step))) await this.cancel(originOfCancel(member));
    await this.cancel(member);
    this.running.add(step);
  }

  /** Waits while other steps run, since a branch that wins or fails cancels this one. */
  private async getsCancel(member: Member, step: StepInfo): Promise<boolean> {
    this.running.delete(step);
    let idle = 0;
    do {
      await nextTurn();
      idle = this.running.size === 0 ? idle + 1 : 0;
    } while (!member.hasCancel && idle < IDLE_TURNS);
    return member.hasCancel;
  }
}

/** Whether the recorded child was cancelled before it got here, or was recorded before it did. Its parent runs it anyway. */
function neverRan({ parent, script, cue, isReplaced, hasFailed, hasCancel, outline }: Member): boolean {
  if (parent === undefined || isReplaced) return false;
  if (script === undefined) return (parent.script?.children.size ?? 0) > 0;
  // One entry too many shows the difference, and more might never end.
  if (script.isDone && outline.compared.length > script.entries.length) return true;
  // To stop a retry or a clean-up would interrupt the parent's own step.
  return cue === undefined ? !script.isDone && !hasFailed && !hasCancel : cue.kind === 'cancel';
}

/** The nearest application whose cancel a caller asked for. */
function originOfCancel(member: Member): Member {
  for (let at: Member | undefined = member; at?.script?.cancel !== undefined; at = at.parent)
    if (at.script.cancel.json.position!.cancel!.byParent !== true) return at;
  return member;
}

function skipRetryWaits(ms: number, fire: () => void, purpose: string): () => void {
  const timer = setTimeout(fire, purpose === 'retry' ? 0 : Math.min(ms, 2 ** 31 - 1));
  return () => clearTimeout(timer);
}
