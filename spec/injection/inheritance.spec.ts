import { EventEmitter } from 'node:events';
import { Container, inject, injectable, named, postConstruct } from 'inversify';
import { Action, Conversion, DefinitionError, Filter, ok, Stategate, via } from 'stategate';
import { failure } from '../support/helpers';
import { applier, injecting } from './helpers';

class Mailer {
  constructor(readonly label = 'default') {}
}
const mailer = new Mailer('bound');
/** What tsc emits for a decorated class with `emitDecoratorMetadata`. */
const emits = (...types: unknown[]) => Reflect.metadata('design:paramtypes', types);

class Untyped {
  constructor(readonly mailer: Mailer) {}
}
@emits(Mailer)
class Typed {
  constructor(readonly mailer: Mailer) {}
}
class Injected {
  constructor(@inject(Mailer) readonly mailer: Mailer) {}
}

/** Makes a class as an `@injectable()` service that is bound automatically, or to itself by the user. */
function make(type: new (...values: any[]) => unknown, isBound = false) {
  const container = new Container();
  container.bind(Mailer).toConstantValue(mailer);
  injectable()(type);
  if (isBound) container.bind(type).toSelf();
  return applier(container)(injecting(inject(type)));
}

/** Written as text, so that no compiler or formatter changes the form under test. */
const subclass = (base: unknown, body: string) =>
  new Function('Base', `class Middle extends Base {}; return class Leaf extends Middle { ${body} }`)(base);

describe.each([
  '',
  'constructor() { super(...arguments); this.field = 1; }',
  'constructor(...a){super(...a),this.field=1}',
  'constructor(...values) { super(values[0]); }',
  'constructor(...values) { const copy = values.slice(); super(...copy); }',
  '/* constructor() { super(1) } */ text = "constructor() { super(1) }"; pattern = /[{"]constructor()/;',
  'make() { return class extends Object { constructor() { super(1); } }; }',
])('a subclass that takes its base constructor, with the body `%s`', (body) => {
  it('gets what the base declares', async () => {
    for (const base of [Typed, Injected]) expect((await make(subclass(base, body))).mailer).toBe(mailer);
  });

  it('is refused if the base declares nothing', async () => {
    const error = await failure(make(subclass(Untyped, body)));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(/Leaf cannot be made. It inherits the constructor of Untyped. Put @inject/);
  });
});

it.each([
  'constructor() { super("own"); }',
  'constructor(label = "own") { super(`${label}`); }',
  'constructor({ a } = {}) { const value = "own"; super(value); }',
  'constructor(...rest) { super("own", ...rest); }',
  'constructor(...unused) { super("own"); }',
  'url(a) { return `${a ? `https://${a}/it\'s}` : ""}`; } constructor() { super("own"); } last() {}',
])('leaves the base to a subclass with the body `%s`', async (body) => {
  for (const base of [Untyped, Typed, Injected])
    expect((await make(subclass(base, body))).mailer).toBe('own');
});

it('lets defaults stand, unless something says what to inject', async () => {
  class Clock {}
  @emits(Mailer, Number, Clock)
  class Defaults {
    constructor(
      readonly mailer = new Mailer(),
      readonly tries = 3,
      readonly clock: Clock = 'own',
    ) {}
  }
  expect(await make(subclass(Defaults, ''))).toEqual({ mailer, tries: 3, clock: 'own' });
  const passing = 'constructor(mailer = "own", tries = 3) { super(mailer); this.tries = tries; }';
  expect(await make(subclass(Injected, passing))).toEqual({ mailer, tries: 3 });
  expect(await make(subclass(Untyped, passing))).toEqual({ mailer: 'own', tries: 3 });
});

it("trusts the user's binding of a service only if its base declares nothing", async () => {
  class Half {
    constructor(
      @inject(Mailer) readonly mailer: Mailer,
      readonly other: unknown,
    ) {}
  }
  expect((await make(subclass(Untyped, ''), true)).mailer).toBeUndefined();
  expect((await make(subclass(Typed, ''), true)).mailer).toBe(mailer);
  expect((await failure(make(subclass(Half, ''), true))).message).toMatch(/of Half.* parameter 2/);
});

it('needs nothing for a built-in base', async () => {
  for (const base of [EventEmitter, Map, Error]) expect(await make(subclass(base, ''))).toBeInstanceOf(base);
});

it('names the parameters and properties that are only partly decorated', async () => {
  @injectable()
  class Partly {
    constructor(first, @inject(Mailer) second, @named('a') third, fourth) {
      Object.assign(this, { first, second, third, fourth });
    }
  }
  class Member {
    @named('a') member;
  }
  expect((await failure(applier()(injecting(inject(Partly))))).message).toMatch(
    /Partly .* on parameters 1, 3, 4 of its constructor/,
  );
  expect((await failure(make(subclass(Partly, '')))).message).toMatch(/Leaf .* of Partly.* 1, 3, 4/);
  expect((await failure(make(subclass(Member, '')))).message).toMatch(/Leaf .* on its property member/);
});

it('injects inherited properties before an inherited @postConstruct', async () => {
  class Base {
    @inject(Mailer) mailer!: Mailer;
    label = '';
    @postConstruct() async ready() {
      this.label = (await Promise.resolve(this.mailer)).label;
    }
  }
  expect((await make(subclass(Base, 'constructor() { super(); }'))).label).toBe('bound');
});

it('gives an action a complete singleton, though the container built it after the check', async () => {
  @injectable()
  class Service extends Injected {}
  const container = new Container();
  container.bind(Mailer).toConstantValue(mailer);
  container.bind(Service).toSelf().inSingletonScope();
  const Take = injecting(inject(Service));
  new Stategate({ container }).timeline({ state: {}, actions: [Take] });
  container.get(Service);
  expect((await applier(container)(Take)).mailer).toBe(mailer);
});

it('holds actions, services, filters, conversions and hooks to the same rule', async () => {
  @injectable()
  class Service extends Untyped {}
  @Filter()
  class Check extends Untyped {
    filter() {
      return ok(1);
    }
  }
  @Conversion()
  class Convert extends Untyped {
    split(input: number) {
      return [input, input] as const;
    }
    combine(input: number) {
      return input;
    }
  }
  class Hook extends Untyped {
    beforeStep() {}
  }
  @Action({ input: Number, filters: [via(Convert, Check)] })
  class Send extends Typed {
    @inject(Service) service!: Service;
    run() {}
  }
  const { problems } = await failure(() =>
    new Stategate({ hooks: [Hook] }).timeline({ state: {}, actions: [Send] }),
  );
  expect(problems.map((problem) => problem.split(/[.,]/)[0]).sort()).toEqual([
    'Check cannot be made',
    'Convert cannot be made',
    'Hook cannot be made',
    'Send injects Mailer',
    'Service cannot be made',
  ]);
});
