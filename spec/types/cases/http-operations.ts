import { expectTypeOf } from 'expect-type';
import { Stategate } from 'stategate';
import { createHandler, type ExposedGraph, type HandlerOptions, type Operation } from 'stategate/http';

declare class Loan {
  state: { cents: number };
}
declare class Other {}
declare const isOn: boolean;

type Always = 'openapi' | 'list' | 'start' | 'read' | 'history' | 'check' | 'perform' | 'undo' | 'redo';
const gate = new Stategate();
const grant = { caller: { id: 'ada' } };

// A program that enables neither meets no new kind.
declare const roles: Record<Always, string>;
const authorize = (_: Request, { kind }: Operation) => ({ caller: roles[kind] });
const entry: ExposedGraph<typeof Loan> = { graph: Loan, undo: true };
const options: HandlerOptions = { authorize, graphs: [Loan] };
createHandler(gate, options);
options.graphs.map((each) => typeof each === 'object' && each.undo);
createHandler(gate, { authorize, graphs: [entry, Other, { graph: Loan, enable: [] }] });
createHandler<[typeof Loan], string>(gate, { authorize, graphs: [{ graph: Loan }] });
createHandler(gate, {
  authorize(_, { kind }) {
    expectTypeOf(kind).toEqualTypeOf<Always>();
    return grant;
  },
  graphs: [Other, entry, { graph: Loan, view: (loan) => loan.get('cents').toFixed() }],
});
createHandler(gate, { authorize: (_, { kind }) => ({ caller: roles[kind] }), graphs: [Loan] });

createHandler(gate, {
  authorize(_, { kind }) {
    expectTypeOf(kind).toEqualTypeOf<Always | 'send' | 'cancel'>();
    return grant;
  },
  graphs: [
    Other,
    { graph: Other, enable: ['cancel'], undo: true },
    {
      graph: Loan,
      enable: ['send', 'cancel'],
      view: (loan, caller) => loan.get('cents').toFixed() + caller.id,
    },
  ],
});
createHandler(gate, {
  authorize: (_, { kind }) => (kind === 'cancel' ? { status: 403 } : grant),
  graphs: [{ graph: Loan, enable: isOn ? ['cancel'] : [] }, entry],
});
createHandler(gate, {
  authorize: (_, { kind }) => ({ caller: kind === 'send' || kind === 'cancel' }),
  graphs: [
    { graph: Loan, enable: ['send'] },
    { graph: Other, enable: ['cancel'] },
  ],
});

const wide = (_: Request, { kind }: Operation<'send' | 'cancel'>) => ({ caller: kind });
const queueing: ExposedGraph<typeof Loan, unknown, 'send'> = { graph: Loan, enable: ['send'] };
createHandler(gate, { authorize: wide, graphs: [queueing] });
createHandler(gate, { authorize: wide, graphs: [Loan] });
createHandler(gate, { authorize: (_, { kind }) => ({ caller: kind === 'send' }), graphs: [queueing] });

// error: is not assignable
createHandler(gate, { authorize, graphs: [{ graph: Loan, enable: ['cancel'] }] });
// error: is not assignable
createHandler(gate, { authorize: wide, graphs: [{ graph: Loan, enable: ['undo'] }] });
// error: 'enabel' does not exist
createHandler(gate, { authorize: wide, graphs: [{ graph: Loan, enabel: ['send'] }] });
