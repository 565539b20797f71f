import { expectTypeOf } from 'expect-type';
import { Action, action, type ActionInput, type State, unchecked, type Valid } from 'stategate';
import * as v from 'valibot';
import { z } from 'zod';
import { type User, UserExists, users } from './user-admin';

const zodInput = z.object({ id: z.string().transform(Number), times: z.number().default(1) });
export const withZod = action({ input: zodInput }, (state, input) => {
  expectTypeOf(input).toEqualTypeOf<{ id: number; times: number }>();
  return state;
});
void users.apply(withZod, { id: '1' });
// error: 'number' is not assignable to type 'string'
void users.apply(withZod, { id: 1 });

@Action({ input: zodInput })
export class WithZod {
  run(_: State, _input: Valid<z.output<typeof zodInput>, z.input<typeof zodInput>>) {}
}
void users.apply(WithZod, { id: '1' });

// error: Declare the second parameter as Valid<Output, Input>
@Action({ input: zodInput })
export class HidesTheTransform {
  run(_: State, _input: z.output<typeof zodInput>) {}
}

const zodList = z.object({ ids: z.array(z.number()), at: z.date(), note: z.string().optional() });
@Action({ input: zodList })
export class WithZodList {
  run(_: State, _input: z.infer<typeof zodList>) {}
}
void users.apply(WithZodList, { ids: [1], at: new Date() });

const valibotInput = v.pipe(v.string(), v.transform(Number));
export const withValibot = action({ input: valibotInput, filters: [UserExists] }, (state, user) => {
  expectTypeOf(user).toEqualTypeOf<User>();
  return state;
});
expectTypeOf<ActionInput<typeof withValibot>>().toEqualTypeOf<string>();
// error: A filter cannot take the value before it
action({ input: v.string(), filters: [UserExists] }, (state) => state);

const valibotObject = v.object({ names: v.array(v.string()) });
@Action({ input: valibotObject })
export class WithValibot {
  run(_: State, _input: v.InferOutput<typeof valibotObject>) {}
}
// error: 'number' is not assignable to type 'string'
void users.apply(WithValibot, { names: [1] });

export interface Job {
  steps: string[];
  onDone(): void;
}
export const trusted = unchecked<Job>();
export const withUnchecked = action({ input: trusted }, (state, job) => ({ result: job.steps, state }));
expectTypeOf<ActionInput<typeof withUnchecked>>().toEqualTypeOf<Job>();

@Action({ input: trusted })
export class WithUnchecked {
  run(_: State, job: Job) {
    job.onDone();
  }
}
void users.apply(WithUnchecked, { steps: [], onDone() {} });
// error: Property 'onDone' is missing
void users.apply(withUnchecked, { steps: [] });

@Action({ input: unchecked<string[]>() })
export class WithUncheckedList {
  run(_: State, _names: string[]) {}
}
void users.apply(WithUncheckedList, ['a']);

@Action({ input: unchecked<number | undefined>() })
export class WithOptional {
  run(_: State, _amount?: number) {}
}
void users.apply(WithOptional);
void users.apply(WithOptional, 1);

export class Primitives {
  @Action({ input: Number }) number(state: State, _value: number) {
    return state;
  }
  @Action({ input: String }) string(state: State, _value: string) {
    return state;
  }
  @Action({ input: Boolean }) boolean(state: State, _value: boolean) {
    return state;
  }
  // error: The action cannot take what its filters give
  @Action({ input: String }) mismatch(state: State, _value: number) {
    return state;
  }
}

// error: Type 'string' is not assignable to type 'InputType | undefined'
action({ input: 'number' }, (state) => state);
