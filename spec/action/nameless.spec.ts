import { action, Filter, ok, Stategate, subgraph, via } from 'stategate';
import { graphOf } from '../support/graphs';
import { failure } from '../support/helpers';

@Filter()
class Pass {
  filter() {
    return ok();
  }
}

describe.each<[string, () => any]>([
  ['a plain function', () => () => undefined],
  ['an anonymous class', () => class {}],
])('%s in the wrong place is called that', (what, make) => {
  const gate = new Stategate();

  it.each<[string, () => unknown]>([
    ['a filter', () => gate.validator(make())],
    ['a conversion', () => gate.validator((via as any)(make(), Pass))],
    ['a graph', () => gate.start(make())],
    ['a subgraph', () => graphOf({ inner: subgraph(make()) }).build()],
    ['an action', () => gate.timeline({ state: {} }).apply(make())],
  ])('as %s', async (_, use) => {
    expect((await failure(use)).message.toLowerCase()).toContain(what);
  });
});

it('says the same of a function that is given as an input type', async () => {
  const use = () =>
    graphOf({
      a: action(
        {
          input: (
            () => () =>
              1
          )() as any,
        },
        (state) => state,
      ),
    }).build();
  expect((await failure(use)).message).toContain('a plain function is not an input type');
});
