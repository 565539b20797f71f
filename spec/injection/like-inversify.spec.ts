import fc from 'fast-check';
import {
  Container,
  inject,
  LazyServiceIdentifier,
  multiInject,
  named,
  optional,
  postConstruct,
  tagged,
} from 'inversify';
import { DefinitionError } from 'stategate';
import { SEEDED } from '../support/helpers';
import { applier, injecting } from './helpers';

const TOKENS = 5;
const token = fc.nat(TOKENS - 1);
const injection = fc.record({
  token,
  form: fc.constantFrom('plain', 'plain', 'optional', 'multiple', 'chained', 'named', 'tagged', 'lazy'),
  isProperty: fc.boolean(),
});
const binding = fc.record({
  token,
  type: fc.constantFrom('class', 'class', 'constant', 'dynamic', 'async', 'resolved', 'factory', 'alias'),
  lifetime: fc.constantFrom('inTransientScope', 'inRequestScope', 'inSingletonScope'),
  when: fc.constantFrom('always', 'always', 'always', 'default', 'named', 'tagged', 'parent', 'ancestor'),
  other: token,
  isActivated: fc.boolean(),
  isInParent: fc.boolean(),
  injections: fc.array(injection, { maxLength: 2 }),
});
type Drawn<T> = T extends fc.Arbitrary<infer Value> ? Value : never;

function decoratorsOf({ form }: Drawn<typeof injection>, id: string): any[] {
  if (form === 'multiple' || form === 'chained') return [multiInject(id, { chained: form === 'chained' })];
  if (form === 'lazy') return [inject(new LazyServiceIdentifier(() => id))];
  const extra = {
    plain: [],
    optional: [optional()],
    named: [named('n'), optional()],
    tagged: [tagged('t', 1)],
  };
  return [inject(id), ...extra[form]];
}

/** Every value has a serial number, so equal results also mean the same sharing and order of building. */
function containerOf(bindings: Drawn<typeof binding>[]): Container {
  let serial = 0;
  const parent = new Container();
  const container = new Container({ parent });
  parent
    .bind(`t${TOKENS}`)
    .toDynamicValue(() => ++serial)
    .inRequestScope();
  parent.onActivation('t2', (_, value) => ['handled', value]);
  bindings.forEach((drawn, index) => {
    // Only later tokens are injected, so there are no circles.
    const later = (other: number) => `t${drawn.token + 1 + (other % (TOKENS - drawn.token))}`;
    const to = (drawn.isInParent ? parent : container).bind<any>(`t${drawn.token}`);
    if (drawn.type === 'alias') return to.toService(`t${TOKENS}`);
    class Made {
      values: unknown[];
      p0 = 'unset';
      p1 = 'unset';
      constructor(...values: unknown[]) {
        this.values = [index, ++serial, ...values];
      }
      @postConstruct() ready() {
        this.values.push(this.p0 === 'unset', this.p1 === 'unset');
      }
    }
    let position = 0;
    drawn.injections.forEach((each, at) => {
      const place = each.isProperty ? [Made.prototype, `p${at}`] : [Made, undefined, position++];
      for (const decorator of decoratorsOf(each, later(each.token))) decorator(...place);
    });
    const bound = {
      class: () => to.to(Made)[drawn.lifetime](),
      constant: () => to.toConstantValue(index),
      dynamic: () =>
        to.toDynamicValue((context) => [++serial, context.getAll(`t${TOKENS}`)])[drawn.lifetime](),
      async: () => to.toDynamicValue(async () => index)[drawn.lifetime](),
      resolved: () =>
        to.toResolvedValue((value: unknown) => [++serial, value], [later(drawn.other)])[drawn.lifetime](),
      factory: () => (to as any).toFactory(() => Math.abs),
    }[drawn.type]();
    if (drawn.isActivated) bound.onActivation((_, value) => ['activated', value]);
    if (drawn.when === 'default') bound.whenDefault();
    if (drawn.when === 'named') bound.whenNamed('n');
    if (drawn.when === 'tagged') bound.whenTagged('t', 1);
    if (drawn.when === 'parent') bound.whenParentIs(`t${drawn.other}`);
    if (drawn.when === 'ancestor') bound.whenNoAncestorIs(`t${drawn.other}`);
  });
  return container;
}

it('builds from any bindings what inversify itself builds, and refuses what it refuses', async () => {
  let built = 0;
  const property = fc.asyncProperty(fc.array(binding, { minLength: 3, maxLength: 8 }), async (bindings) => {
    // Values that arrive later are numbered in an order that neither side promises.
    const isAsync = bindings.some(({ type }) => type === 'async');
    const text = (value: unknown) =>
      JSON.stringify(value, (_, each) => (isAsync && typeof each === 'number' ? 0 : each));
    const Take = injecting(multiInject(`t${Math.min(...bindings.map(({ token }) => token))}`));
    const theirs = containerOf(bindings);
    theirs.bind(Take).toSelf();
    const apply = applier(containerOf(bindings));
    for (let round = 0; round < 2; round++) {
      const expected = await theirs.getAsync(Take).then(
        ({ value }) => text(value),
        () => 'refused',
      );
      const actual = await apply(Take).then(text, (error) =>
        error instanceof DefinitionError ? 'refused' : error,
      );
      expect(actual).toBe(expected);
      if (expected !== 'refused') built++;
    }
  });
  await fc.assert(property, SEEDED);
  expect(built).toBeGreaterThan(SEEDED.numRuns / 2);
});
