import { IsInt, IsString } from 'class-validator';
import { expectTypeOf } from 'expect-type';
import {
  Action,
  type ActionInput,
  actionsOf,
  Filter,
  ok,
  type State,
  unchecked,
  type Valid,
} from 'stategate';
import { z } from 'zod';

export class Bid {
  @IsInt() cents!: number;
}
export class Bids {
  bids!: Bid[];
}
export class Nothing {}
export interface Signed {
  cents: number;
  by: string;
}

@Filter()
class Sign {
  filter(_: State, { cents }: { cents: number }) {
    return ok<Signed>({ cents, by: 'ada' });
  }
}
@Filter()
class SignAll {
  filter(_: State, { bids }: Bids) {
    return ok({ bids: bids.map(({ cents }): Signed => ({ cents, by: 'ada' })) });
  }
}
@Filter()
class Caller {
  filter(_: State, _input: Nothing) {
    return ok({ by: 'ada' });
  }
}

export class Mistyped {
  // error: Declare the second parameter as Valid<Output, Input>
  @Action({ input: Bid, filters: [Sign] })
  added(state: State, _: Signed) {
    return state;
  }
  // error: Declare the second parameter as Valid<Output, Input>
  @Action({ input: Bids, filters: [SignAll] })
  addedInside(state: State, _: { bids: Signed[] }) {
    return state;
  }
  // error: Declare the second parameter as Valid<Output, Input>
  @Action({ input: Nothing, filters: [Caller] })
  addedToNothing(state: State, _: { by: string }) {
    return state;
  }
  // error: Declare the second parameter as Valid<Output, Input>
  @Action({ input: z.object({ cents: z.number() }), filters: [Sign] })
  addedAfterSchema(state: State, _: Signed) {
    return state;
  }
  // error: Declare the second parameter as Valid<Output, Input>
  @Action({ input: Bid, filters: [Sign] })
  wronglyDeclared(state: State, _: Valid<Signed, Signed>) {
    return state;
  }
}

export class Paint {
  @IsString() colour!: string;
  extra?: object;
}
@Filter()
class IsRed {
  filter(_: State, _paint: Paint) {
    return ok({ colour: 'red' as const, extra: { gloss: true } });
  }
}

// Whatever these let a caller pass is accepted at run time.
export class Honest {
  @Action({ input: Bid, filters: [Sign] })
  declared(state: State, _: Valid<Signed, Bid>) {
    return state;
  }
  @Action({ input: Bid, filters: [Sign] })
  uninterested(state: State, _: Bid) {
    return state;
  }
  @Action({ input: Bid, filters: [Sign] })
  mayBeThere(state: State, _: { cents: number; by?: string }) {
    return state;
  }
  @Action({ input: Paint, filters: [IsRed] })
  narrowed(state: State, _: { colour: 'red'; extra: { gloss: boolean } }) {
    return state;
  }
  @Action({ input: unchecked<{ cents: number }>(), filters: [Sign] })
  trusted(state: State, _: Signed) {
    return state;
  }
  @Action({ input: z.object({ page: z.number().default(1) }) })
  defaulted(state: State, _: { page: number }) {
    return state;
  }
}
export const honest = actionsOf(Honest);
expectTypeOf<ActionInput<typeof honest.declared>>().toEqualTypeOf<{ cents: number }>();
