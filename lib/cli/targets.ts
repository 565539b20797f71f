// Which applications `retry` and `cancel` are about.
import type { ApplicationRecord, Status } from '../index';
import type { Arguments, Output } from './command';
import { Failure } from './failure';
import { Filter, FILTER_FLAGS } from './filter';
import { notFound } from './not-found';
import type { OpenStore } from './open-store';

/** An application that was named or matched. An id that was not found has only its tenant. */
export type Target = Pick<ApplicationRecord, 'id' | 'tenant'> &
  Partial<Pick<ApplicationRecord, 'graph' | 'status' | 'conclusion' | 'parent'>>;

/** Finds a command's applications. All are found before any is changed, since a change may move one between pages. */
export type FindTargets = (opened: OpenStore, output: Output) => Promise<Target[]>;

/** Checks that the command line has either ids or filters. Filters find only applications with one of `statuses`. */
export function targetsOf(verb: string, args: Arguments, statuses: readonly Status[]): FindTargets {
  const { subjects, values, lists, switches } = args;
  // A tenant alone is no filter: with an unset shell variable for the id, it would choose all that the tenant has.
  const filters = Object.keys(FILTER_FLAGS).filter(
    (name) => name !== 'tenant' && (name in values || name in lists || switches.has(name)),
  );
  if (subjects.length > 0 && filters.length > 0)
    throw new Failure('usage', `Give ids or filters such as --${filters[0]}, not both.`);
  if (subjects.length > 0) return (opened) => findNamed(opened, [...new Set(subjects)], values.tenant ?? '');
  if (filters.length === 0)
    throw new Failure('usage', `${verb} needs an ID, or a filter such as --graph or --status.`);
  for (const name of ['search', 'error'])
    if (values[name] === '') throw new Failure('usage', `--${name} is empty, and would match everything.`);
  const filter = new Filter(args);
  if (filter.status !== undefined && !statuses.includes(filter.status))
    throw new Failure('usage', `${verb} takes only applications that are ${statuses.join(', ')}.`);
  return async (opened, output) => {
    await filter.checkKeys(opened, output);
    return findMatching(opened, filter, filter.status === undefined ? statuses : [filter.status]);
  };
}

async function findNamed({ gate }: OpenStore, ids: readonly string[], tenant: string): Promise<Target[]> {
  const targets: Target[] = [];
  for (const id of ids) {
    const record = await gate.find(id, { tenant });
    if (record === undefined && ids.length === 1) throw await notFound(gate, id, tenant);
    targets.push(record ?? { id, tenant });
  }
  return targets;
}

async function findMatching(
  { gate }: OpenStore,
  filter: Filter,
  statuses: readonly Status[],
): Promise<Target[]> {
  const found = new Map<string, Target>();
  const keyOf = (tenant: string, id: unknown): string => JSON.stringify([tenant, id]);
  // One status at a time, which leaves the finished ones unread.
  for (const each of statuses)
    for await (const page of filter.pages(gate, { status: each }))
      for (const { id, tenant, graph, status, parent } of page)
        if (graph !== null) found.set(keyOf(tenant, id), { id, tenant, graph, status, parent });
  // A parent takes its children with it.
  return [...found.values()].filter(({ tenant, parent }) => !found.has(keyOf(tenant, parent)));
}
