import { expectTypeOf } from 'expect-type';
import { action, type Failure, Graph, type State, Stategate, type Status } from 'stategate';

type Claim = { cents: number; manager?: string; dueAt: Date | null; lines: string[]; status: 'new' | 'old' };
const state: Claim = { cents: 0, dueAt: null, lines: [], status: 'new' };
const actions = { submit: action({}, (claim: State<Claim>) => claim) };

@Graph({
  name: 'claim',
  state,
  actions,
  entrypoint: 'submit',
  index: ['cents', 'manager', 'dueAt', 'status'],
})
class ClaimGraph {
  declare state: Claim;
  declare actions: typeof actions;
}

// @ts-expect-error -- a list cannot be indexed
Graph({ name: 'claim', state, actions, entrypoint: 'submit', index: ['lines'] });

export async function ask(gate: Stategate): Promise<void> {
  const graph = ClaimGraph;
  await gate.list({
    graph,
    action: 'submit',
    where: { cents: { gte: 5 }, manager: null, dueAt: { lt: new Date() } },
    orderBy: 'dueAt',
  });
  await gate.list({
    graph: 'claim',
    where: { anything: { in: [1, 'a'] } },
    orderBy: 'anything',
    action: 'any',
  });
  // @ts-expect-error -- no such key
  await gate.list({ graph, where: { euros: 5 } });
  // @ts-expect-error -- another type
  await gate.count({ graph, where: { cents: { gte: '5' } } });
  // @ts-expect-error -- null has no order
  await gate.count({ graph, where: { dueAt: { lt: null } } });
  // @ts-expect-error -- no such action
  await gate.list({ graph, action: 'approve' });
  // @ts-expect-error -- not indexable
  await gate.list({ graph, orderBy: 'lines' });
  // @ts-expect-error -- no such key
  await gate.countBy('euros', { graph });

  expectTypeOf((await gate.countBy('manager', { graph }))[0]!.value).toEqualTypeOf<string | null>();
  expectTypeOf((await gate.countBy('status', { graph }))[0]!.value).toEqualTypeOf<Status>();
  expectTypeOf((await gate.countBy({ indexed: 'status' }, { graph }))[0]!.value).toEqualTypeOf<
    'new' | 'old'
  >();
  expectTypeOf((await gate.countBy(['graph', 'failure']))[0]!.value).toEqualTypeOf<
    readonly [string | null, Failure | null]
  >();
}
