import {
  Container,
  ContainerModule,
  inject,
  injectable,
  multiInject,
  named,
  optional,
  tagged,
} from 'inversify';
import { Action, actionsOf, ApplicationBuilder, DefinitionError, type State, Stategate } from 'stategate';
import { failure, pause } from '../support/helpers';
import { applier, injecting } from './helpers';

@injectable()
class Bank {
  label = 'automatic';
}
@injectable()
class Ledger {
  constructor(@inject(Bank) readonly bank: Bank) {}
}
@injectable()
class Audit {
  constructor(@inject('user') readonly user: string) {}
}
const TakeLedger = injecting(inject(Ledger));
const TakeAudit = injecting(inject(Audit));
const bank = (label: string) => ({ label });

describe('a constrained binding of a decorated class', () => {
  const parent = new Container();
  parent.bind(Bank).toConstantValue(bank('named')).whenNamed('eu');
  parent.bind(Bank).toConstantValue(bank('tagged')).whenTagged('region', 'us');
  parent.bind(Bank).toConstantValue(bank('below')).whenParentIs(Ledger);
  const apply = applier(new Container({ parent }));

  it('wins where it fits, though another injection is automatic', async () => {
    expect((await apply(injecting(inject(Bank)))).label).toBe('automatic');
    expect((await apply(injecting(inject(Bank), named('eu')))).label).toBe('named');
    expect((await apply(injecting(inject(Bank), tagged('region', 'us')))).label).toBe('tagged');
    expect((await apply(TakeLedger)).bank.label).toBe('below');
  });

  it('is not replaced by a blank instance when the name is wrong', async () => {
    const error = await failure(apply(injecting(inject(Bank), named('ue'))));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(/Take cannot be made[^]*Bank[^]*name: ue/);
  });

  it('is listed once, and without the automatic binding, by a multiple injection', async () => {
    await apply(injecting(inject(Bank)));
    for (const chained of [false, true])
      expect(await apply(injecting(multiInject(Bank, { chained }), named('eu')))).toEqual([bank('named')]);
  });

  it('wins when it is made later, and is the same singleton as in the container', async () => {
    const container = new Container();
    const apply = applier(container);
    const Named = injecting(inject(Bank), named('eu'));
    await apply(Named);
    container.bind(Bank).toSelf().inSingletonScope().whenNamed('eu');
    expect(await apply(Named)).toBe(container.get(Bank, { name: 'eu' }));
    expect((await apply(TakeLedger)).bank).not.toBe(await apply(Named));
  });
});

it('lets an optional or multiple injection see an automatic binding, but not ask for one', async () => {
  const container = new Container();
  const apply = applier(container);
  const [Maybe, All] = [injecting(inject(Bank), optional()), injecting(multiInject(Bank))];
  const both = async () => [await apply(Maybe), await apply(All)];
  expect(await both()).toEqual([undefined, []]);
  await apply(TakeLedger);
  expect(await both()).toEqual([bank('automatic'), [bank('automatic')]]);
  container.bind(Bank).toConstantValue(bank('a'));
  expect(await both()).toEqual([bank('a'), [bank('a')]]);
});

it('takes a later binding that needs a scoped token and an automatic binding', async () => {
  class Plugin {
    @inject('user') user!: string;
    @inject(Bank) bank!: Bank;
  }
  const container = new Container();
  const apply = applier(container, ['user']);
  const All = injecting(multiInject('plugin'));
  await apply(All, { user: 'ada' });
  container.bind('plugin').to(Plugin);
  expect(await apply(All, { user: 'bob' })).toEqual([{ user: 'bob', bank: bank('automatic') }]);
});

it('keeps an automatic singleton while other bindings change', async () => {
  @injectable('Singleton')
  class Cache {}
  const container = new Container();
  const Take = injecting(inject(Cache));
  const first = await applier(container)(Take);
  container.bind('unrelated').toConstantValue(1);
  expect(await applier(container)(Take)).toBe(first);
});

it('follows every later change, deep in the tree and up in a parent', async () => {
  const parent = new Container();
  const container = new Container({ parent });
  const apply = applier(container);
  const module = new ContainerModule(({ bind }) => void bind(Bank).toConstantValue(bank('module')));
  const seen: string[] = [];
  for (const change of [
    () => undefined,
    () => parent.bind(Bank).toConstantValue(bank('parent')),
    () => container.snapshot(),
    () => container.bind(Bank).toDynamicValue(async () => bank('async')),
    () => container.restore(),
    () => container.load(module),
    () => container.unload(module),
    () => parent.unbind(Bank),
    () => container.onActivation(Bank, () => bank('activated')),
    () => container.unbindAll(),
  ]) {
    await change();
    seen.push((await apply(TakeLedger)).bank.label);
  }
  expect(seen.join(' ')).toBe(
    'automatic parent parent async parent module parent automatic activated activated',
  );
});

it('names what was unbound after the first use, and builds nothing', async () => {
  const container = new Container();
  container.bind('user').toConstantValue('ada');
  const apply = applier(container);
  await apply(TakeAudit);
  await container.unbind('user');
  const error = await failure(apply(TakeAudit));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(/Audit injects user, which is not bound/);
});

it('resolves the implementation that is bound, and not the class that is its token', async () => {
  class Fixed extends Audit {
    constructor(@inject(Ledger) readonly ledger: Ledger) {
      super('fixed');
    }
  }
  const container = new Container();
  container.bind(Audit).to(Fixed);
  expect(await applier(container)(TakeAudit)).toEqual({ user: 'fixed', ledger: { bank: bank('automatic') } });
});

it('reports a circle and an ambiguous binding', async () => {
  class Loop {
    constructor(@inject('loop') readonly next) {}
  }
  const container = new Container();
  container.bind('loop').to(Loop);
  for (const label of ['a', 'b']) container.bind(Bank).toConstantValue(bank(label));
  const actions = [injecting(inject('loop')), TakeLedger];
  const { problems } = await failure(() => new Stategate({ container }).timeline({ state: {}, actions }));
  expect(problems).toEqual(
    [/Circular dependency.*loop/, /Ambiguous bindings.*Bank/].map(expect.stringMatching),
  );
});

describe("the user's singleton", () => {
  it('is the same one for the gate and the container, and is deactivated', async () => {
    const container = new Container();
    const closed: unknown[] = [];
    container.bind(Bank).toSelf();
    container
      .bind(Ledger)
      .toSelf()
      .inSingletonScope()
      .onDeactivation((ledger) => void closed.push(ledger));
    const ledger = await applier(container)(TakeLedger);
    expect(container.get(Ledger)).toBe(ledger);
    await container.unbind(Ledger);
    expect(closed[0]).toBe(ledger);
  });

  it('is built once for calls at the same time', async () => {
    const container = new Container();
    let tries = 0;
    const connect = () => pause().then(() => bank(`try ${++tries}`));
    container.bind(Bank).toDynamicValue(connect).inSingletonScope();
    const [one, two] = await Promise.all([1, 2].map(() => applier(container)(TakeLedger)));
    expect([one.bank === two.bank, one.bank === container.get(Bank), tries]).toEqual([true, true, 1]);
  });
});

it("shows a transient dynamic value the call's scope and automatic bindings, even after a wait", async () => {
  const container = new Container();
  container
    .bind('both')
    .toDynamicValue((context) => pause().then(() => [context.get('user'), context.get(Bank).label]));
  const Both = injecting(inject('both'));
  await applier(container)(TakeLedger);
  const calls = ['ada', 'bob'].map((user) => applier(container, ['user'])(Both, { user }));
  expect(await Promise.all(calls)).toEqual([
    ['ada', 'automatic'],
    ['bob', 'automatic'],
  ]);
});

it("keeps one gate's scoped class apart from another gate's automatic one", async () => {
  const container = new Container();
  const [strict, plain] = [applier(container, [Bank]), applier(container)];
  await strict(TakeLedger, [[Bank, bank('given')]]);
  expect((await plain(TakeLedger)).bank.label).toBe('automatic');
  expect((await failure(strict(TakeLedger))).message).toMatch(/injects Bank. Pass it in the call's `scope`/);
});

describe('autobind', () => {
  it('makes undecorated classes, and leaves room for a later binding', async () => {
    class Plain {
      label = 'plain';
    }
    const container = new Container({ autobind: true });
    const apply = applier(container);
    const Take = injecting(inject(Plain));
    expect(await apply(Take)).toBeInstanceOf(Plain);
    expect([container.isCurrentBound(Plain), container.isCurrentBound(Take)]).toEqual([false, false]);
    container.bind(Plain).toConstantValue(bank('mine'));
    expect((await apply(Take)).label).toBe('mine');
  });

  it('shares singleton services with the container, but not actions', async () => {
    @injectable()
    class Till {
      count = 0;
      @Action({}) ring(state: State) {
        return { result: ++this.count, state };
      }
    }
    const container = new Container({ autobind: true, defaultScope: 'Singleton' });
    const apply = applier(container, ['user']);
    expect(await apply(TakeLedger)).toBe(container.get(Ledger));
    await apply(actionsOf(Till).ring);
    expect(container.get(Till).count).toBe(1);
    const Who = injecting(inject('user'));
    expect([await apply(Who, { user: 'ada' }), await apply(Who, { user: 'bob' })]).toEqual(['ada', 'bob']);
  });

  it('does not take the abstract StateStore for a store', async () => {
    const graph = new ApplicationBuilder()
      .withActions({ take: TakeLedger })
      .withEntrypoint('take')
      .toGraph('g');
    const gate = new Stategate({ container: new Container({ autobind: true }) });
    expect((await (await gate.start(graph)).run()).status).toBe('done');
  });
});
