import { expectTypeOf } from 'expect-type';
import {
  Action,
  action,
  type ActionContext,
  actionsOf,
  after,
  anywhere,
  type Application,
  ApplicationBuilder,
  at,
  Graph,
  onCancel,
  onRequest,
  parallel,
  soft,
  type State,
  type StepContext,
  when,
} from 'stategate';
import { review } from './subgraph';
import { gate } from './user-admin';

type Loan = { total: number; shipped: boolean; officer: string; dueAt: Date | null };

class LoanService {
  @Action({ input: String, writes: ['officer'] })
  approve(loan: State<Loan>, officer: string, context: StepContext) {
    expectTypeOf(context.now).toEqualTypeOf<number>();
    context.send('budget', { action: 'spend', input: 1 });
    return { result: officer.length, state: loan.update({ officer }) };
  }

  @Action()
  close(loan: State<Loan>, _: undefined, context: ActionContext) {
    expectTypeOf(context.now).toEqualTypeOf<number | undefined>();
    return loan;
  }
}

const { approve, close } = actionsOf(LoanService);
const actions = { grant: parallel({ approve, review }, { until: 'any' }), close };
const state: Loan = { total: 0, shipped: false, officer: '', dueAt: null };

@Graph({
  name: 'loan',
  state,
  actions,
  entrypoint: 'grant',
  transitions: [
    [anywhere, 'close', at((loan) => loan.get('dueAt'), when({ shipped: false }))],
    [anywhere, 'close', onCancel((loan) => loan.get('total') > 0)],
    [anywhere, 'close', onRequest()],
    ['grant', 'close', soft(at((loan) => loan.get('total')))],
    ['grant', 'close', soft(after(1, when({ total: 1 })))],
  ],
})
class LoanGraph {
  declare state: Loan;
  declare actions: typeof actions;
}

const builder = new ApplicationBuilder().withState(state).withActions(actions);
// @ts-expect-error A string is no time.
builder.withTransitions([anywhere, 'close', at((loan) => loan.get('officer'))]);
// @ts-expect-error The state has no such key.
builder.withTransitions(['grant', 'close', soft(at((loan) => loan.get('due')))]);
// @ts-expect-error It is a source only.
builder.withTransitions(['grant', anywhere]);
builder.withActions({
  // @ts-expect-error A branch needs a key that the state lacks.
  both: parallel({ close, other: action({}, (other: State<{ other: number }>) => other) }),
});

export const stamp = action({}, (loan: State<Loan>, _, { now }: StepContext) => ({
  result: now + 1,
  state: loan,
}));
// @ts-expect-error No context has that field.
export const wrong = action({}, (loan: State<Loan>, _, _context: StepContext & { user: string }) => loan);

export async function drive() {
  const loan = await gate.open(LoanGraph, 'L1', { state: { total: 1 } });
  expectTypeOf(loan).toExtend<Application>();
  expectTypeOf(loan.available()).toEqualTypeOf<
    ('grant' | 'close' | 'grant/approve' | 'grant/review' | 'grant/review/approve' | 'grant/review/comment')[]
  >();
  expectTypeOf(loan.conclusion).toEqualTypeOf<'completed' | 'cancelled' | null>();
  const step = await loan.run({ action: 'grant/approve', input: 'Ada', leaseWaitMs: 10 });
  if (step.action === 'grant') expectTypeOf(step.result?.approve).toEqualTypeOf<number | undefined>();

  const { status } = await gate.send(LoanGraph, 'L1', {
    action: 'grant/review/approve',
    input: true,
    start: true,
  });
  expectTypeOf(status).toEqualTypeOf<'queued' | 'duplicate' | 'done'>();
  await gate.send(LoanGraph, 'L1', { action: 'close', idempotencyKey: 'k', tenant: 't' });
  await gate.start(LoanGraph, { run: { action: 'close', caller: 'ada' } });
  // @ts-expect-error The input is a string.
  await gate.send(LoanGraph, 'L1', { action: 'grant/approve', input: 1 });
  // @ts-expect-error The input is missing.
  await gate.send(LoanGraph, 'L1', { action: 'grant/approve' });
  // @ts-expect-error There is no such action.
  await gate.send(LoanGraph, 'L1', { action: 'approve', input: 'Ada' });
  // @ts-expect-error A message has no scope.
  await gate.send(LoanGraph, 'L1', { action: 'close', scope: [] });
  // @ts-expect-error The input is a string.
  await gate.start(LoanGraph, { run: { action: 'grant/approve', input: 1 } });
}
