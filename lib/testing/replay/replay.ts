import type { Application, Class, Stategate } from '../../index';
import { missed, requireSame } from './differences';
import type { Member } from './member';
import type { Pacing } from './pacing';
import type { ReplayStore } from './replay-store';
import type { ChildCue, Cue, EntryCue, Script } from './script';

/** What a replay works with. */
export interface Stage {
  readonly graph: Class;
  readonly tenant: string;
  readonly gate: Stategate;
  readonly store: ReplayStore;
  readonly pacing: Pacing;
  readonly inputs: Readonly<Record<number | string, unknown>>;
}

interface Turn {
  readonly member: Member;
  readonly cue: Cue;
}

/** Makes the calls, messages and cancels of a recorded family again, and compares what they store. */
export class Replay {
  private readonly tried = new Set<Cue>();
  private readonly applications = new WeakMap<Member, Application>();

  constructor(
    private readonly stage: Stage,
    private readonly root: Member,
  ) {}

  async run(): Promise<void> {
    const { store, pacing } = this.stage;
    for (let turn = nextTurnOf(this.root); turn !== undefined; turn = nextTurnOf(this.root)) {
      const { member, cue } = turn;
      let thrown: unknown;
      member.time = cue.entry.time - (cue.entry.duration ?? 0);
      await pacing.as(member, () => this.bringAbout(member, cue)).catch((error: unknown) => (thrown = error));
      await this.compare();
      // A parent's call may end with its children under way. They go first, and then it has one more try.
      const isStuck = member.cue === cue && (this.tried.has(cue) || nextTurnOf(this.root)?.cue === cue);
      if (isStuck) throw missed(member, cue, thrown);
      this.tried.add(cue);
    }
    // Only a child that waits for its parent to cancel it can be left.
    for (const member of store.members.values())
      if (member.cue !== undefined) throw missed(member, member.cue, undefined);
  }

  private async bringAbout(member: Member, cue: Cue): Promise<unknown> {
    const { gate, tenant } = this.stage;
    const app = this.applications.get(member) ?? (await gate.resumeAny(member.id, { tenant }));
    this.applications.set(member, app);
    const { kind, action, caller, of, message, cancellation } = cue.entry;
    if (cue.kind === 'cancel' && !member.hasCancel) await gate.cancel(member.id, { tenant, ...cancellation });
    if (member.isCancelling) return app.step({ caller });
    if (cue.kind === 'child') return this.startChild(member, app, cue);
    if (cue.kind !== 'entry') return app.step({ caller });
    if (kind === 'redo') return app.redo(1, { caller });
    // A failure with `of` is an undo whose compensation threw.
    if (kind === 'undo' || of !== null) return app.undo(1, { caller });
    if (message !== undefined) return this.deliver(member, cue);
    if (cue.isUnasked || action === null) return app.step({ caller });
    // A caller would try a failed child again, and start others.
    if (kind !== 'step' && member.isFailingAt(action))
      return gate.advance(member.id, { tenant, maxSteps: 1 });
    return app.step({ action, input: this.inputOf(member.script!, cue), caller });
  }

  /** Input that a caller entered a subgraph with is in the journal of the child. */
  private startChild(member: Member, app: Application, { entry, json, place }: ChildCue): Promise<unknown> {
    const { action, requested } = json.position!.inside!;
    let script = requested === 'input' ? member.script!.children.get(place) : undefined;
    while (script?.cues[0]?.kind === 'child') script = script.children.get(script.cues[0].place);
    const first = member.children.has(place) ? undefined : script?.entries[0];
    // A message that came in time gets in after the deadline.
    member.time = Math.min(member.time, (entry.message ?? first?.entry.message)?.sentAt ?? Infinity);
    return app.step({ action, input: first && this.inputOf(script!, first), caller: entry.caller });
  }

  /** As a message, and not a call: it may be taken after a deadline, and its failure leaves the application as it was. */
  private async deliver(member: Member, cue: EntryCue): Promise<unknown> {
    const { gate, graph, store, pacing, tenant } = this.stage;
    const { id, time } = member;
    const { entry, json } = cue;
    const { sentAt, id: messageId } = entry.message!;
    const input = this.inputOf(member.script!, cue);
    if (input === entry.input) {
      // Past `gate.send`, whose checks a step's message has not had.
      const body = JSON.stringify({
        format: json.format,
        id: messageId,
        input: json.input,
        caller: json.caller,
      });
      store.send(
        { tenant, id, graph: store.find({ tenant, id })!.graph! },
        { action: entry.action, key: null, sentAt, body },
        Infinity,
      );
    } else {
      member.time = Math.min(time, sentAt);
      if (member !== this.root)
        return this.applications.get(member)!.step({ action: entry.action!, input, caller: entry.caller });
      await gate.send(graph, id, { tenant, action: entry.action, input, caller: entry.caller } as never);
      member.time = time;
    }
    pacing.afterMessage = new AbortController();
    await gate.advance(id, { tenant, maxSteps: 1, stop: pacing.afterMessage.signal });
    if (member.cue === cue)
      throw new Error(`The message waits, since ${JSON.stringify(entry.action)} is not available.`);
    return undefined;
  }

  private inputOf(script: Script, { entry }: EntryCue): unknown {
    const { inputs } = this.stage;
    const key = script === this.root.script ? entry.sequence : `${script.id} ${entry.sequence}`;
    return key in inputs ? inputs[key] : entry.input;
  }

  /** Children first, since what differs in a child shows in its parent too. */
  private async compare(): Promise<void> {
    const { gate, store, tenant } = this.stage;
    const members = [...store.unchecked].sort((a, b) => depthOf(b) - depthOf(a));
    store.unchecked.clear();
    for (const member of members) {
      const { script, outline, id } = member;
      if (script === undefined || member.isReplaced) continue;
      // A failure's call goes on to its handler, which a history that was still going on may not have yet.
      const isWhole = script.isDone && (member !== this.root || script.cancel !== undefined);
      for (const from of outline.compared.slice(member.checked)) {
        const recorded = script.entries[member.checked++]?.entry;
        const [replayed] = (await gate.history(id, { tenant, from, limit: 1 })).items;
        if (recorded !== undefined || isWhole) requireSame(member, recorded, replayed!);
      }
    }
  }
}

/** What children did comes before their parent's next entry, unless that is a failure after which they went on. */
function nextTurnOf(member: Member): Turn | undefined {
  const { cue } = member;
  const failure = cue?.kind === 'entry' && cue.entry.kind !== 'step' ? cue.entry : undefined;
  let first: Turn | undefined;
  for (const child of member.children.values()) {
    const turn = failure !== undefined && child.hasFailed ? undefined : nextTurnOf(child);
    if (turn === undefined || turn.cue.entry.time > (failure?.time ?? Infinity)) continue;
    if (turn.cue.entry.time < (first?.cue.entry.time ?? Infinity)) first = turn;
  }
  // Its parent's own code must be what cancels it.
  const awaitsParent =
    cue?.kind === 'cancel' && cue.json.position!.cancel!.byParent === true && !member.hasCancel;
  return first ?? (cue === undefined || awaitsParent ? undefined : { member, cue });
}

function depthOf({ parent }: Member): number {
  return parent === undefined ? 0 : 1 + depthOf(parent);
}
