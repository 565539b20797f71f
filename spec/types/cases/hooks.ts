import { expectTypeOf } from 'expect-type';
import {
  ApplicationBuilder,
  type Change,
  type Clock,
  type Hooks,
  type Next,
  type Rejection,
  Stategate,
  type StepInfo,
} from 'stategate';

export const audit: Hooks = {
  beforeCall: (call) => expectTypeOf(call.graph).toEqualTypeOf<string | null>(),
  afterStep(step, outcome) {
    expectTypeOf(step.hasChildren).toBeBoolean();
    if (outcome.status === 'committed') expectTypeOf(outcome.changes).toEqualTypeOf<readonly Change[]>();
    if (outcome.status === 'failed') expectTypeOf(outcome.error).toBeUnknown();
    // error: Property 'result' does not exist
    return outcome.result;
  },
  onRejection: (_, rejection) => expectTypeOf(rejection).toEqualTypeOf<Rejection>(),
  async aroundFilter(_, next) {
    expectTypeOf(await next()).toEqualTypeOf<Rejection | undefined>();
  },
};

export class Transactions implements Hooks {
  constructor(readonly database: { transaction(work: () => Promise<void>): Promise<void> }) {}

  aroundStep(step: StepInfo, next: Next) {
    return step.hasChildren ? next() : this.database.transaction(async () => next());
  }
}

export const clock: Clock = { now: () => 0 };
export const hooked = new Stategate({
  clock,
  logger: console,
  hooks: [audit, Transactions, { beforeStep: (step) => expectTypeOf(step).toEqualTypeOf<StepInfo>() }],
});
export const builder = new ApplicationBuilder().withHooks(audit, Transactions);

class Unrelated {
  log() {}
}

// error: 'beforStep' does not exist
new Stategate({ hooks: [{ beforStep() {} }] });
// error: 'typeof Unrelated' is not assignable
new Stategate({ hooks: [Unrelated] });
// error: is not assignable
builder.withHooks({ beforeStep: (step: string) => step });
// error: 'Date' is not assignable to type 'number'
new Stategate({ clock: { now: () => new Date() } });
