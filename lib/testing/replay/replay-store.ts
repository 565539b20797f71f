import { MemoryStore } from '../../index';
import type { Member } from './member';

/** The store of a replay. It tells each member what has been stored for it. */
export class ReplayStore extends MemoryStore {
  readonly members = new Map<string, Member>();
  /** The members with entries that have yet to be compared. */
  readonly unchecked = new Set<Member>();

  constructor(root: Member) {
    super({ journalLimit: Infinity, leaseMs: Infinity });
    this.members.set(root.id, root);
  }

  override create(...args: Parameters<MemoryStore['create']>): void {
    super.create(...args);
    const [{ id, parent }] = args;
    if (parent !== null) this.members.set(id, this.members.get(parent)!.adopt(id));
  }

  /** What steps send is dropped. A receiver within the family has its own entry for taking it. */
  override append(...[lease, append]: Parameters<MemoryStore['append']>): void {
    super.append(lease, { ...append, inbox: append.inbox && { ...append.inbox, sent: [] } });
    const member = this.members.get(lease.id)!;
    if (member.add(append.entry.body)) this.unchecked.add(member);
  }

  /** A parent passes on the caller of the call that cancels its child, and a replay may make that call for another. */
  override send(...[to, message, limit]: Parameters<MemoryStore['send']>): ReturnType<MemoryStore['send']> {
    if (message.action !== null) return super.send(to, message, limit);
    const member = this.members.get(to.id)!;
    const recorded = member.script?.cancel?.json.position!.cancel;
    const { caller, reason, byParent } = recorded ?? {};
    const body =
      recorded && JSON.stringify({ ...(JSON.parse(message.body) as object), caller, reason, byParent });
    const status = super.send(to, { ...message, body: body ?? message.body }, limit);
    member.hasCancel ||= status === 'queued';
    return status;
  }
}
