// What a parent's position says of a visit to its children.
import type { Call } from '../../engine/call';
import type { Inside } from '../../records/position';
import type { ChildrenPlan } from '../compile/graph-plan';
import { joinOffers, NO_OFFER } from '../run/offer';
import type { ChildSet } from './child-set';
import type { ChildSweep } from './child-sweep';

/** What a parent records before any child of a visit exists. Throws if the children's states cannot be made. */
export function entering(set: ChildSet, call: Call, requested?: Inside['requested']): Inside {
  const { node, visit, recorded, plan, count } = set;
  if (recorded === undefined)
    for (let index = 0; index < count; index += plan.graphs.length) set.firstStateOf(index);
  const dispatches = call.unattended?.dispatch === true && plan.definition.kind === 'mapReduce';
  return {
    action: node.name,
    visit,
    phase: 'running',
    count,
    started: recorded?.started ?? 0,
    version: recorded === undefined ? call.journal.model.version : recorded.version,
    requested,
    paused: requested && call.journal.position!.pause,
    each: eachOf(plan),
    // Another action's children that failed here would be forgotten if this visit could be undone.
    waited: dispatches || (recorded === undefined && call.journal.position!.inside?.binding) || undefined,
    binding: recorded?.binding,
    renewed: recorded?.renewed,
    isRace: plan.definition.traits.isRace === true || undefined,
    available: [],
  };
}

/** A visit with what a look at its children has found out. */
export function swept(visit: Inside, sweep: ChildSweep, plan: ChildrenPlan): Inside {
  const only = plan.definition.kind === 'subgraph' ? sweep.seen.get(0) : undefined;
  return {
    ...visit,
    count: sweep.count,
    started: sweep.started,
    each: eachOf(plan),
    binding: visit.binding ?? (sweep.isBinding || undefined),
    failing: sweep.isFailing || undefined,
    graphs: plan.hash,
    ...(only && { ...only.offer, childSequence: only.journal.sequence }),
    ...(plan.definition.kind === 'parallel' && offerOfBranches(visit, sweep, plan)),
    // Whoever has the child is firing its timer. A parent that stayed due would look again and again meanwhile.
    ...(sweep.foundHeld && only?.moves.isOverdue && { dueAt: undefined }),
  };
}

/** Whether a difference is worth an entry. A child's journal also grows by entries that tell its parent nothing. */
export function differs(before: Inside, after: Inside): boolean {
  const fields = [
    'phase',
    'count',
    'started',
    'waited',
    'failing',
    'graphs',
    'available',
    'until',
    'dueAt',
  ] as const;
  return fields.some((field) => JSON.stringify(before[field]) !== JSON.stringify(after[field]));
}

/** What was noted of a branch holds until it is looked at. */
function offerOfBranches(
  visit: Inside,
  { seen, finished, failure }: ChildSweep,
  { names }: ChildrenPlan,
): Partial<Inside> {
  const offers = names.map((_, index) => {
    const child = seen.get(index);
    // The others are cancelled.
    const isOver = finished.has(index) || (failure !== undefined && child?.moves.status !== 'failed');
    return isOver ? NO_OFFER : (child?.offer ?? visit);
  });
  return joinOffers(names, offers);
}

function eachOf({ names, definition }: ChildrenPlan): Inside['each'] {
  return names.length > 1 || definition.kind === 'parallel' ? names : undefined;
}
