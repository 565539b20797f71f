import { expectTypeOf } from 'expect-type';
import { Action, action, Chain, type Command, command, MergeResult, type State } from 'stategate';

type Counter = { count: number };

@Action({
  input: Number,
  merge: (previous, current) => {
    expectTypeOf(current.input).toEqualTypeOf<number>();
    expectTypeOf(previous.input).toEqualTypeOf<unknown>();
    if (!previous.is(Add)) return MergeResult.unmergeable;
    expectTypeOf(previous.input).toEqualTypeOf<number>();
    return MergeResult.merged(command(Add, previous.input + current.input));
  },
})
export class Add {
  run(_: State<Counter>, amount: number) {
    return amount;
  }
}

// A function action that names itself must declare what `merge` returns, or its type would be circular.
export const say = action(
  {
    input: String,
    merge: (previous, current): MergeResult =>
      previous.is(say)
        ? MergeResult.merged(command(say, previous.input + current.input))
        : MergeResult.unmergeable,
  },
  (state: State<Counter>) => state,
);
export const tick = action({}, (state: State<Counter>) => state);

expectTypeOf(command(Add, 1)).toEqualTypeOf<Command<number>>();
expectTypeOf(command(say, 'a')).toEqualTypeOf<Command<string>>();
export const mixed = new Chain([command(Add, 1), command(say, 'a'), command(tick)]);

// A test that fails must not narrow, since another action may take the same type.
export function inputOf(given: Command<number>): number {
  return given.is(Add) ? given.input : -given.input;
}
export function lengthOf(given: Command): number {
  if (given.is(Add)) return given.input;
  return given.is(say) ? given.input.length : 0;
}

// error: 'string' is not assignable to parameter of type 'number'
command(Add, '1');
// error: Expected 2 arguments, but got 1
command(Add);
// error: is not assignable to parameter of type 'undefined'
command(tick, 1);
// error: is not assignable to type 'MergeResult'
action({ merge: () => 'unmergeable' }, (state) => state);
// error: from type 'MergeResult'
action({ merge: () => command(Add, 1) }, (state) => state);
// error: 'Command<number>' is not assignable to type 'Command<string>'
Action({ input: Number, merge: (_, __: Command<string>) => MergeResult.overwrites });
