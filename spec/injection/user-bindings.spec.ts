import {
  Container,
  inject,
  injectable,
  injectFromBase,
  multiInject,
  postConstruct,
  preDestroy,
} from 'inversify';
import { Action, Stategate } from 'stategate';
import { applier, injecting } from './helpers';

@injectable()
class Config {
  url = 'automatic';
}

describe('a class that the user binds under another token', () => {
  function make(type: new (...values: any[]) => unknown, container = new Container()) {
    container.bind('service').to(type).inSingletonScope();
    return applier(container)(injecting(inject('service')));
  }

  it('inherits nothing from the class that it replaces, for the gate or for the container', async () => {
    @injectable()
    class Mailer {
      @inject('log') log: unknown;
      constructor(@inject('smtp') readonly smtp: unknown) {}
      @postConstruct() connect() {
        throw new Error('A real connection.');
      }
    }
    @injectable()
    class Fake extends Mailer {}
    const container = new Container();
    container.bind(Mailer).to(Fake);
    expect(await applier(container)(injecting(inject(Mailer)))).toBeInstanceOf(Fake);
    expect(container.get(Mailer)).toBeInstanceOf(Fake);
  });

  it("runs a base's lifecycle methods only as it calls them itself", async () => {
    const calls: string[] = [];
    @injectable()
    class Base {
      @postConstruct() open() {
        calls.push('open');
      }
      @preDestroy() close() {
        calls.push('close');
      }
    }
    @injectable()
    class Service extends Base {
      @postConstruct() start() {
        this.open();
      }
      @preDestroy() stop() {
        this.close();
      }
    }
    const container = new Container();
    await make(Service, container);
    await container.unbindAll();
    expect(calls).toEqual(['open', 'close']);
  });

  it('keeps its options of @injectFromBase', async () => {
    @injectable()
    class Base {
      @inject('value') member = 'own';
      constructor(@inject('value') readonly argument: string) {}
    }
    @injectable()
    @injectFromBase({ extendConstructorArguments: true, extendProperties: false })
    class Service extends Base {}
    const container = new Container();
    container.bind('value').toConstantValue('bound');
    expect(await make(Service, container)).toEqual({ member: 'own', argument: 'bound' });
  });
});

describe("the user's singleton that needs an automatic binding", () => {
  @injectable()
  class Pool {
    isClosed = false;
    constructor(@inject(Config) readonly config: Config) {}
    @preDestroy() close() {
      this.isClosed = true;
    }
  }
  const Take = injecting(inject(Pool));
  let container: Container;
  beforeEach(() => {
    container = new Container();
    container.bind(Pool).toSelf().inSingletonScope();
  });

  it('is one instance for all children, and after that class is bound', async () => {
    const pool = await applier(new Container({ parent: container }))(Take);
    expect(await applier(new Container({ parent: container }))(Take)).toBe(pool);
    container.bind(Config).toSelf();
    expect(await applier(container)(Take)).toBe(pool);
    expect(container.get(Pool)).toBe(pool);
  });

  it('is deactivated', async () => {
    const pool = await applier(container)(Take);
    await container.unbindAll();
    expect(pool.isClosed).toBe(true);
  });

  it('does not outlive restore()', async () => {
    container.snapshot();
    const pool = await applier(container)(Take);
    container.restore();
    expect(await applier(container)(Take)).not.toBe(pool);
  });
});

it('shows automatic bindings to factories, singleton dynamic values and activation handlers', async () => {
  @Action()
  class Read {
    @inject(Config) config!: Config;
    @inject('factory') factory!: () => string;
    @inject('dynamic') dynamic!: string;
    @inject('activated') activated!: string;
    run() {
      return [this.factory(), this.dynamic, this.activated];
    }
  }
  const container = new Container();
  container.bind<any>('factory').toFactory((context) => () => context.get(Config).url);
  container
    .bind('dynamic')
    .toDynamicValue((context) => context.get(Config).url)
    .inSingletonScope();
  container
    .bind('activated')
    .toConstantValue('')
    .onActivation((context) => context.get(Config).url);
  expect(await applier(container)(Read)).toEqual(['automatic', 'automatic', 'automatic']);
});

it('lets a dynamic value ask for what the class that it replaces injects', async () => {
  @injectable()
  class Repository {
    constructor(@inject(Config) readonly config: Config) {}
  }
  const container = new Container();
  container.bind(Repository).toDynamicValue((context) => new Repository(context.get(Config)));
  expect((await applier(container)(injecting(inject(Repository)))).config.url).toBe('automatic');
});

it('shares a request-scoped value with a singleton that the same call builds', async () => {
  @Action()
  class Both {
    @inject('work') work!: number;
    @inject('shared') shared!: number;
    run() {
      return [this.work, this.shared];
    }
  }
  let serial = 0;
  const container = new Container();
  container
    .bind('work')
    .toDynamicValue(() => ++serial)
    .inRequestScope();
  container
    .bind('shared')
    .toResolvedValue((work: number) => work, ['work'])
    .inSingletonScope();
  expect(await applier(container)(Both, { other: 1 })).toEqual([1, 1]);
});

it("gives the user's singleton the scope of the call that builds it", async () => {
  const container = new Container();
  container
    .bind('settings')
    .toDynamicValue((context) => context.get('tenant'))
    .inSingletonScope();
  expect(await applier(container, ['tenant'])(injecting(inject('settings')), { tenant: 'a' })).toBe('a');
});

it("puts a call's value before the bindings in a chained injection, and in their place in any other", async () => {
  const container = new Container();
  for (const value of [1, 2]) container.bind('n').toConstantValue(value);
  const take = (chained: boolean) => applier(container)(injecting(multiInject('n', { chained })), { n: 9 });
  expect([await take(true), await take(false)]).toEqual([[9, 1, 2], [9]]);
});

it('resolves through a subclass of Container that overrides getAsync', async () => {
  const asked: unknown[] = [];
  class Watched extends Container {
    override getAsync(token: any): Promise<any> {
      asked.push(token);
      return super.getAsync(token);
    }
  }
  const Take = injecting(inject(Config));
  await applier(new Watched())(Take);
  expect(asked).toEqual([Take]);
});

it("warns once of a singleton binding that would keep a call's value", async () => {
  @injectable()
  class Audit {
    constructor(@inject('user') readonly user: string) {}
  }
  const warningsOf = async (isSingleton: boolean) => {
    const container = new Container();
    const binding = container.bind(Audit).toSelf();
    if (isSingleton) binding.inSingletonScope();
    const logger = { debug() {}, info() {}, warn: jest.fn(), error() {} };
    const timeline = new Stategate({ container, logger, scoped: ['user'] }).timeline({ state: {} });
    for (const made of [injecting(inject(Audit)), injecting(inject(Audit))])
      await timeline.apply(made as any, undefined, { scope: [['user', 'ada']] });
    return logger.warn.mock.calls.map(([message]) => message);
  };
  expect(await warningsOf(true)).toEqual([expect.stringMatching(/Audit is a singleton.*one call's user/)]);
  expect(await warningsOf(false)).toEqual([]);
});
