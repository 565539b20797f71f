import { Container, inject, injectable, optional } from 'inversify';
import {
  action,
  after,
  ApplicationBuilder,
  Filter,
  ok,
  onError,
  onRequest,
  Stategate,
  subgraph,
} from 'stategate';
import { recordingLogger } from '../support/helpers';
import { injecting } from './helpers';

@injectable()
class Audit {
  constructor(@inject('user') readonly user: string) {}
}
@Filter()
class Audited {
  constructor(@inject(Audit) readonly audit: Audit) {}
  filter() {
    return ok(undefined);
  }
}
const Needy = injecting(inject(Audit));
const pass = action({}, (state) => state);
const ask = action({ input: String }, (state) => state);

function graph(name: string, actions: Record<string, any>, ...transitions: any[]) {
  const builder: any = new ApplicationBuilder().withActions(actions);
  return builder
    .withTransitions(...transitions)
    .withEntrypoint(Object.keys(actions)[0])
    .toGraph(name);
}

function warningsOf(type: any, container?: Container) {
  const logger = recordingLogger();
  const gate = new Stategate({ container, logger, scoped: ['user'] });
  gate.describe(type);
  gate.describe(type);
  return logger.warnings;
}
const namedIn = (type: any) =>
  warningsOf(type).map((warning) => warning.match(/(?<=")[\w/]+(?=")/g)!.join(':'));

it("warns once of a timer's target, and names the token", () => {
  const twice = graph(
    'g',
    { a: pass, b: pass, expire: Needy },
    ['a', 'b', onRequest()],
    [['a', 'b'], 'expire', after(1)],
  );
  expect(warningsOf(twice)).toEqual([
    expect.stringMatching(
      /^In graph "g", action "expire" is the target of a timer and injects user .* no scheduler/,
    ),
  ]);
});

it('looks at its filters', () => {
  const expire = action({ filters: [Audited] }, (state) => state);
  expect(namedIn(graph('g', { a: pass, expire }, ['a', 'expire', after(1)]))).toEqual(['g:expire']);
});

it('is silent if the token is bound or optional, or the service that needs it is replaced', () => {
  const timed = (expire: unknown) => graph('g', { a: Needy, expire }, ['a', 'expire', after(1)]);
  for (const token of ['user', Audit]) {
    const container = new Container();
    container.bind<unknown>(token).toConstantValue('system');
    expect(warningsOf(timed(Needy), container)).toEqual([]);
  }
  expect(warningsOf(timed(injecting(inject('user'), optional())))).toEqual([]);
});

it('follows automatic steps and error routes, as far as they need no caller', () => {
  const long = graph(
    'g',
    { a: pass, expire: pass, next: Needy, mend: Needy, asked: Needy, ask, last: Needy },
    ['a', 'expire', after(1)],
    ['expire', 'next'],
    ['expire', 'mend', onError()],
    ['mend', 'asked', onRequest()],
    ['next', 'ask'],
    ['ask', 'last'],
  );
  expect(namedIn(long)).toEqual(['g:next', 'g:mend']);
});

it("goes into a target's subgraph, and out of a subgraph that has a timer", () => {
  const inner = graph('inner', { first: Needy, late: Needy }, ['first', 'late', after(1)]);
  const into = graph('g', { a: pass, sub: subgraph(inner) }, ['a', 'sub', after(1)]);
  expect(namedIn(into)).toEqual(['inner:late', 'g:sub/first']);
  const outOf = graph('g', { sub: subgraph(inner), then: Needy }, ['sub', 'then']);
  expect(namedIn(outOf)).toEqual(['inner:late', 'g:then']);
});
