import { Container, inject, injectable, named, optional } from 'inversify';
import {
  Action,
  ApplicationBuilder,
  DefinitionError,
  Filter,
  Graph,
  MemoryStore,
  ok,
  Stategate,
  StateStore,
} from 'stategate';
import { failure, pause } from '../support/helpers';

const GREETING = Symbol('greeting');
const USER = Symbol('user');

function containerWith(greeting = 'hello') {
  const container = new Container();
  container.bind(GREETING).toConstantValue(greeting);
  return container;
}

const resultOf = async (gate: Stategate, action: any, options?: any) =>
  (await gate.timeline({ state: {} }).apply(action, undefined, options)).result;

@Action()
class Greet {
  @inject(GREETING) member!: string;
  constructor(@inject(GREETING) readonly argument: string) {}
  run() {
    return [this.argument, this.member];
  }
}

it('injects without manual binding, and leaves the container as it was', async () => {
  const container = containerWith();
  expect(await resultOf(new Stategate({ container }), Greet)).toEqual(['hello', 'hello']);
  expect(container.isBound(Greet)).toBe(false);
});

it('injects what a subclass inherits', async () => {
  @Action()
  class Inherits extends Greet {}
  @Action()
  class OwnConstructor extends Inherits {
    constructor(@inject(USER) user: string) {
      super(user);
    }
  }
  const container = containerWith();
  container.bind(USER).toConstantValue('ada');
  expect(await resultOf(new Stategate({ container }), Inherits)).toEqual(['hello', 'hello']);
  expect(await resultOf(new Stategate({ container }), OwnConstructor)).toEqual(['ada', 'hello']);
});

it("prefers the user's binding, even a later one", async () => {
  const container = containerWith();
  const gate = new Stategate({ container });
  await resultOf(gate, Greet);
  container.bind(Greet).toConstantValue({ run: () => 'fake' } as any);
  expect(await resultOf(gate, Greet)).toBe('fake');
});

it('makes an instance for each execution, unless it is bound as shared', async () => {
  @Action()
  class Count {
    calls = 0;
    run() {
      return ++this.calls;
    }
  }
  const container = new Container({ defaultScope: 'Singleton' });
  const gate = new Stategate({ container });
  expect([await resultOf(gate, Count), await resultOf(gate, Count)]).toEqual([1, 1]);
  container.bind(Count).toSelf();
  expect([await resultOf(gate, Count), await resultOf(gate, Count)]).toEqual([1, 2]);
});

it('keeps interleaved runs of one graph apart', async () => {
  @Action({ input: Number })
  class Remember {
    value = 0;
    async run(_, value) {
      this.value = value;
      await pause();
      return this.value;
    }
  }
  @Graph({ name: 'g', actions: { remember: Remember }, entrypoint: 'remember' })
  class G {}
  const gate = new Stategate();
  const runs = [1, 2].map(async (input) => (await (await gate.start(G)).run({ input })).result);
  expect(await Promise.all(runs)).toEqual([1, 2]);
});

it('binds injected filters and @injectable services, and tells classes with one name apart', async () => {
  const make = (answer: string) => {
    @Filter()
    class Same {
      filter() {
        return ok(answer);
      }
    }
    return Same;
  };
  const [First, Second] = [make('first'), make('second')];
  @injectable()
  class Service {
    constructor(@inject(Second) readonly second) {}
  }
  @Action()
  class Uses {
    constructor(
      @inject(First) readonly first,
      @inject(Service) readonly service,
      @inject(USER) @optional() readonly user,
    ) {}
    run() {
      return [this.first.filter().value, this.service.second.filter().value, this.user];
    }
  }
  expect(await resultOf(new Stategate(), Uses)).toEqual(['first', 'second', undefined]);
});

it('waits for an async binding, which a sync call refuses', async () => {
  const container = new Container();
  container.bind(GREETING).toDynamicValue(async () => 'later');
  const build = () =>
    new ApplicationBuilder()
      .withActions({ greet: Greet })
      .withEntrypoint('greet')
      .withContainer(container)
      .build();
  expect((await build().run()).result).toEqual(['later', 'later']);
  expect((await failure(() => build().runSync())).code).toBe('async_in_sync_call');
});

it('reports every wiring mistake when the graph is built, and constructs nothing', async () => {
  const constructed = jest.fn();
  @injectable()
  class Sound {
    constructor() {
      constructed();
    }
  }
  @Action()
  class Fine {
    constructor(@inject(Sound) readonly sound) {}
    run() {}
  }
  @Action()
  class TwoMissing {
    constructor(
      @inject('mailer') readonly mailer,
      @inject(USER) readonly user,
    ) {}
    run() {}
  }
  @Action()
  class WrongName {
    constructor(@inject(GREETING) @named('formal') readonly greeting) {}
    run() {}
  }
  @Action()
  class NoInject {
    constructor(readonly mailer) {}
    run() {}
  }
  const container = new Container();
  container.bind(GREETING).toConstantValue('hi').whenNamed('casual');
  const builder = new ApplicationBuilder()
    .withActions({ Fine, TwoMissing, WrongName, NoInject })
    .withEntrypoint('Fine');
  const error = await failure(() => builder.withContainer(container).build());
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.problems).toEqual(
    [
      /TwoMissing injects mailer/,
      /TwoMissing injects Symbol\(user\)/,
      /WrongName/,
      /NoInject cannot be made[^]*@inject/,
    ].map(expect.stringMatching),
  );
  expect(constructed).not.toHaveBeenCalled();
  expect(() => new Stategate().timeline({ state: {}, actions: [TwoMissing] })).toThrow(/2 mistakes/);
});

describe('scope', () => {
  @injectable()
  class Audit {
    constructor(@inject(USER) readonly user) {}
  }
  @Action()
  class WhoAmI {
    constructor(
      @inject(Audit) readonly audit,
      @inject(GREETING) readonly greeting,
    ) {}
    run() {
      return `${this.greeting} ${this.audit.user}`;
    }
  }

  it('reaches nested services, and keeps concurrent calls apart across async bindings', async () => {
    const container = new Container();
    container.bind(GREETING).toDynamicValue(() => pause().then(() => 'hi'));
    container.bind(Audit).toSelf();
    const gate = new Stategate({ container, scoped: [USER] });
    const scopes = [[[USER, 'ada']], new Map([[USER, 'bob']]), { [USER]: 'cy' }];
    expect(await Promise.all(scopes.map((scope) => resultOf(gate, WhoAmI, { scope })))).toEqual([
      'hi ada',
      'hi bob',
      'hi cy',
    ]);
    expect((await failure(resultOf(gate, WhoAmI))).message).toMatch(/Symbol\(user\).*`scope`/);
  });

  it("refuses a singleton that would keep one call's value", () => {
    @injectable('Singleton')
    class Cache {
      constructor(@inject(Audit) readonly audit) {}
    }
    @Action()
    class Leaky {
      constructor(@inject(Cache) readonly cache) {}
      run() {}
    }
    expect(() => new Stategate({ scoped: [USER] }).timeline({ state: {}, actions: [Leaky] })).toThrow(
      /Cache is a singleton/,
    );
  });

  it('overrides a binding for that call alone', async () => {
    const container = containerWith();
    container.bind(USER).toConstantValue('nobody');
    const gate = new Stategate({ container });
    expect(await resultOf(gate, WhoAmI, { scope: { [USER]: 'ada' } })).toBe('hello ada');
    expect(await resultOf(gate, WhoAmI)).toBe('hello nobody');
  });
});

it('takes its store from the container', async () => {
  @Graph({ name: 'g', actions: { greet: Greet }, entrypoint: 'greet' })
  class G {}
  const store = new MemoryStore();
  const container = containerWith();
  container.bind(StateStore).toDynamicValue(async () => store);
  await new Stategate({ container }).start(G, { id: 'a' });
  expect(store.find({ tenant: '', id: 'a' })).toMatchObject({ graph: 'g', status: 'ready' });
});
