import { expectTypeOf } from 'expect-type';
import { Action, and, Graph, onRequest, State, type Transition, when } from 'stategate';
import { gate } from './user-admin';

export interface Fine {
  phase: 'new' | 'open' | 'paid';
  payments: number[];
  note?: string;
}

@Action({ writes: ['phase'] })
export class CreateFine {
  run() {}
  update(_: void, state: State<Fine>) {
    return state.update({ phase: 'open' });
  }
}

@Action({ input: Number, writes: ['payments'] })
export class Pay {
  run(_: State<Fine>, cents: number) {
    return cents;
  }
  update(cents: number, state: State<Fine>) {
    return state.append({ payments: cents });
  }
}

const state: Fine = { phase: 'new', payments: [] };
export const actions = { create: CreateFine, pay: Pay };
const transitions: Transition<Fine, keyof typeof actions>[] = [
  ['create', 'pay', onRequest(when({ phase: 'open' }))],
];

@Graph({ name: 'fine', state, actions: { create: CreateFine, pay: Pay }, transitions, entrypoint: 'create' })
export class FineGraph {}

@Graph({ name: 'typed', state, actions, transitions, entrypoint: 'create' })
export class TypedGraph {
  declare state: Fine;
  declare actions: typeof actions;
}

@Graph({
  name: 'inline',
  state: { phase: 'new', payments: [] },
  actions,
  transitions: [
    ['create', 'pay', onRequest(and(when({ phase: 'open' }), (now) => now.get('payments').length < 3))],
    [['create', 'pay'], 'pay', (now) => now.get('phase') === 'open'],
  ],
  entrypoint: 'create',
})
export class InlineGraph {
  declare state: Fine;
}

const constant = [['create', 'pay', onRequest()]] as const;
@Graph({ name: 'constant', state: State.of(state), actions, transitions: constant, entrypoint: 'create' })
export class ConstantGraph {}

const loose: Transition[] = [['create', 'pay', onRequest()]];
@Graph({ name: 'loose', state, actions, transitions: loose, entrypoint: 'create' })
export class LooseGraph {}

const unannotated = [['create', 'pay', onRequest()]];
@Graph({ name: 'unannotated', state, actions, transitions: unannotated, entrypoint: 'create' })
export class UnannotatedGraph {}

@Graph({ name: 'stateless', actions, entrypoint: 'create' })
export class StatelessGraph {}

export async function open() {
  const untyped = await gate.start(FineGraph, { id: 'A1', state: { phase: 'open' } });
  expectTypeOf(untyped.state.get('phase')).toBeUnknown();
  await untyped.step({ action: 'pay', input: 1 });
  await untyped.validate('pay', 1);
  await gate.start(FineGraph, { state });
  await gate.start(FineGraph, { state: State.of(state) });

  const typed = await gate.resume(TypedGraph, 'A1', { tenant: 'north' });
  expectTypeOf(typed.state).toEqualTypeOf<State<Fine>>();
  expectTypeOf(typed.available()).toEqualTypeOf<('create' | 'pay')[]>();
  // error: '"shut"' is not assignable
  await gate.start(TypedGraph, { state: { phase: 'shut' } });
  return { untyped, typed };
}

// error: Did you mean '"create"'?
Graph({ name: 'a', state, actions, entrypoint: 'craete' });
// error: '"refund"' is not assignable
Graph({ name: 'a', state, actions, transitions: [['pay', 'refund']], entrypoint: 'pay' });
// error: Did you mean to write 'phase'?
Graph({ name: 'a', state, actions, transitions: [['pay', 'pay', when({ phaze: 1 })]], entrypoint: 'pay' });
// error: The state lacks these keys
// error: "payments"
Graph({ name: 'a', state: { phase: 'new' }, actions: { pay: Pay }, entrypoint: 'pay' });

// error: The declared `state` or `actions` differs
@Graph({ name: 'a', state, actions, entrypoint: 'create' })
export class MisdeclaresState {
  declare state: { balance: number };
}

// error: The declared `state` or `actions` differs
@Graph({ name: 'a', state, actions: { create: CreateFine }, entrypoint: 'create' })
export class MisdeclaresActions {
  declare actions: typeof actions;
}
