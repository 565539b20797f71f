import { expectTypeOf } from 'expect-type';
import type { Application, State } from 'stategate';
import type { actions, Fine } from './graph-decorator';

declare const app: Application<Fine, typeof actions>;

export async function drive() {
  await app.step();
  await app.step({ action: 'create' });
  await app.run({ input: 5, haltBefore: 'pay', haltAfter: ['a-tag'], maxSteps: 3, caller: 'clerk' });
  const last = await app.step({ action: 'pay', input: 5, signal: AbortSignal.abort() });
  expectTypeOf(last.action).toEqualTypeOf<'create' | 'pay' | null>();
  expectTypeOf(last.result).toEqualTypeOf<number | void | undefined>();
  expectTypeOf(last.status).toExtend<string>();

  for await (const { state } of app.iterate()) expectTypeOf(state).toEqualTypeOf<State<Fine>>();
  for (const { state } of app.iterateSync()) expectTypeOf(state).toEqualTypeOf<State<Fine>>();
  expectTypeOf(app.runSync()).toEqualTypeOf(last);
  return last;
}

// error: 'string' is not assignable to type 'number'
void app.step({ action: 'pay', input: '5' });
// error: Property 'input' is missing
void app.step({ action: 'pay' });
// error: 'number' is not assignable to type 'undefined'
app.stepSync({ action: 'create', input: 5 });
// error: '"refund"' is not assignable
void app.run({ action: 'refund' });
// error: 'string' is not assignable to type 'number'
app.runSync({ input: '5' });
// error: Did you mean to write 'haltAfter'?
app.iterate({ haltAftre: 'pay' });
// error: 'string' is not assignable to parameter of type 'number'
void app.validate('pay', '5');
// error: '"refund"' is not assignable
void app.validate('refund');
