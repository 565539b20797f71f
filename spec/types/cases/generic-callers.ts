// Code that is generic in an action, or that spells out the types which it would be given anyway.
import {
  action,
  type ActionInput,
  type ActionRef,
  type ActionResult,
  type AnyAction,
  type Application,
  type Applied,
  bind,
  Chain,
  type Command,
  command,
  Filter,
  ok,
  type Outcome,
  reject,
  resultOf,
  type State,
  type StepResult,
  type Timeline,
  type Validated,
} from 'stategate';
import { tryAction } from 'stategate/testing';

type Counter = { count: number };
@Filter()
class Positive {
  filter(_: State, n: number) {
    return n > 0 ? ok(n) : reject('not_positive', 'No');
  }
}
declare const plain: Timeline;
declare const counter: Timeline<Counter>;
declare const app: Application;

export async function go<A extends AnyAction>(target: A, input: ActionInput<A>): Promise<ActionResult<A>> {
  return (await plain.apply(target, input)).result;
}
export async function goTyped<A extends AnyAction>(
  target: A,
  input: ActionInput<A>,
): Promise<ActionResult<A>> {
  return (await counter.apply<A>(target as never, input)).result;
}
export function check<A extends AnyAction>(
  target: A,
  input: ActionInput<A>,
): Promise<Outcome<Validated<Applied<unknown, ActionResult<A>>>>> {
  return plain.validate(target, input);
}
export async function tried<A extends AnyAction>(
  target: A,
): Promise<Outcome<Applied<Counter, ActionResult<A>>>> {
  return tryAction<A, Counter>(target, { state: { count: 0 } } as never);
}
export function pair<A extends AnyAction>(target: A, input: ActionInput<A>): Command<ActionInput<A>> {
  return command(target, input);
}
export function viaRef<I, R>(target: ActionRef<Counter, I, R>, input: I): Promise<Applied<Counter, R>> {
  return counter.apply(target, input);
}
export function replay<S>(timeline: Timeline<S>, commands: Command[]) {
  return timeline.applyChain(new Chain(commands));
}

const add = action({ input: Number }, (state: State<Counter>, n) => ({ result: n, state }));
export const spelt: ActionRef<Counter, number, number> = add;
export const keys: ActionRef<{ count: unknown }, undefined, { count: unknown }> = resultOf(['count']);
export const commands = [command(add, 1)];
commands.push(command(spelt, 2), pair(add, 3));
export const macro: Chain = new Chain(commands);
export const bound = bind<typeof spelt>(spelt, {});
const applyLater = counter.apply.bind(counter);
export const later = applyLater(add, 1);

export const forward: typeof counter.apply = (target, ...rest) => counter.apply(target, ...rest);
export const byName = new Map([['add', add]]).set(
  'other',
  action({ input: Number, filters: [Positive] }, (state: State<Counter>, n) => ({ result: n, state })),
);
export const counts: number[] = (['count'] as const).map((key) => counter.state.get(key));
export const count: ReturnType<State<Counter>['get']> = 1;

export async function last(): Promise<StepResult> {
  let result: StepResult = await app.step();
  for await (result of app.iterate());
  return result;
}
