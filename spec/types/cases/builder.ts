import { expectTypeOf } from 'expect-type';
import { Container } from 'inversify';
import {
  action,
  actionsOf,
  and,
  type Application,
  ApplicationBuilder,
  expr,
  not,
  onRequest,
  or,
  otherwise,
  resultOf,
  type State,
  when,
} from 'stategate';
import { gate, RemoveAdmin, UserService } from './user-admin';

export interface Counter {
  counter: number;
}
export const count = action({ writes: ['counter'] }, (state: State<Counter>) =>
  state.increment({ counter: 1 }),
);
export const done = resultOf(['counter']);

export const app = new ApplicationBuilder()
  .withState({ counter: 0 })
  .withActions({ count, done })
  .withTransitions(['count', 'count', expr('counter < 10')], ['count', 'done', otherwise])
  .withEntrypoint('count')
  .withContainer(new Container())
  .build();

expectTypeOf(app.state.get('counter')).toBeNumber();
expectTypeOf(app.next).toEqualTypeOf<'count' | 'done' | null>();
export const untyped: Application = app;

export const builder = new ApplicationBuilder()
  .withState({ counter: 0, users: new Map() })
  .withActions({ count, done })
  .withActions({ remove: RemoveAdmin, rename: actionsOf(UserService).rename });
export const graph = builder.toGraph('counter');
export const started = gate.start(graph, { state: { counter: 1 } });
expectTypeOf(started)
  .resolves.toHaveProperty('next')
  .exclude<null>()
  .toEqualTypeOf<'count' | 'done' | 'remove' | 'rename'>();

const isHigh = (state: State<Counter>) => state.get('counter') > 5;
export const atTen = when({ counter: 10 });
builder.withTransitions(
  [['count', 'remove'], 'done'],
  ['count', 'done', when({ counter: 10 })],
  ['count', 'done', atTen],
  ['count', 'done', isHigh],
  ['count', 'done', (state) => state.get('counter') > 5],
  ['count', 'done', and(isHigh, not(when({ counter: 7 })), (state) => state.get('users').size > 0)],
  ['count', 'done', or(expr('counter > 1'), (state) => state.get('counter') > 5)],
  ['count', 'remove', onRequest()],
  ['count', 'remove', onRequest(when({ counter: 1 }))],
  ['count', 'remove', onRequest((state) => state.get('counter') > 5)],
);

// The pieces may come in any order, and an action may be written in place.
new ApplicationBuilder()
  .withEntrypoint('count')
  .withTransitions(['count', 'done', when({ counter: 1 })], ['count', 'done', isHigh])
  .withActions({
    count,
    done,
    reset: action({ writes: ['counter'] }, (state) => state.update({ counter: 0 })),
  })
  .withState({ counter: 0 })
  .build();

// error: Did you mean '"count"'?
builder.withTransitions(['done', 'cuont']);
// error: '"cuont"' is not assignable
builder.withTransitions(['cuont', 'done']);
// error: '"cuont"' is not assignable
builder.withEntrypoint('cuont');
// error: Did you mean to write 'counter'?
builder.withTransitions(['count', 'done', when({ countre: 1 })]);
// error: Did you mean to write 'counter'?
builder.withTransitions(['count', 'done', onRequest(and(isHigh, not(when({ countre: 1 }))))]);
// error: 'string' is not assignable to type 'number'
builder.withTransitions(['count', 'done', when({ counter: '1' })]);
// error: '"countre"' is not assignable
builder.withTransitions(['count', 'done', (state) => state.get('countre') === 1]);
// error: '() => Promise<boolean>' is not assignable to type 'Test<
builder.withTransitions(['count', 'done', async () => true]);
// error: 'Trigger<
and(onRequest());
// error: The state lacks these keys
// error: "counter"
new ApplicationBuilder().withState({ count: 0 }).withActions({ count });
