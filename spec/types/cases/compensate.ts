import { expectTypeOf } from 'expect-type';
import { Action, action, type ActionResult, type State } from 'stategate';

type Shop = { paid: number };
type Receipt = { id: string };

export const charge = action(
  {
    input: Number,
    writes: ['paid'],
    compensate: (receipt: Receipt, state: State<Shop>, context) => [
      receipt.id,
      state.get('paid'),
      context.idempotencyKey,
    ],
  },
  (state: State<Shop>, paid) => ({ result: { id: 'a' }, state: state.update({ paid }) }),
);

expectTypeOf<ActionResult<typeof charge>>().toEqualTypeOf<Receipt>();

// Parameters without a type must not settle the action's own types.
export const unannotated = action(
  { input: Number, writes: ['paid'], compensate: (_result, _state, context) => context.idempotencyKey },
  async (state: State<Shop>, paid) => ({
    result: await Promise.resolve(paid),
    state: state.update({ paid }),
  }),
);
expectTypeOf<ActionResult<typeof unannotated>>().toEqualTypeOf<number>();

export class Payments {
  @Action({ compensate: (receipt: Receipt, state: State<Shop>) => receipt.id + state.get('paid') })
  charge(state: State<Shop>) {
    return { result: { id: 'a' }, state };
  }
}

@Action()
export class Charge {
  run(_: State<Shop>): Receipt {
    return { id: 'a' };
  }

  compensate(receipt: Receipt, state: State<Shop>) {
    return receipt.id + state.get('paid');
  }
}

const refund = (receipt: Receipt) => receipt.id;

// error: compensate() must take the result of the action
action({ compensate: refund }, (state) => ({ result: 1, state }));
// error: compensate() must take the result of the action
action({ compensate: refund }, (state: State<Shop>) => state);

export class WrongPayments {
  // error: compensate() must take the result of the action
  @Action({ compensate: refund })
  charge(state: State<Shop>) {
    return { result: 1, state };
  }
}

// error: compensate() must take the result of the action
@Action()
export class WrongCharge {
  run() {
    return 1;
  }

  compensate(receipt: Receipt) {
    return receipt.id;
  }
}
