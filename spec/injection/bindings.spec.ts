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
    expect(error.message).toMatch(/Take injects Bank named ue, which none of its bindings allows/);
  });
});

it('gives no automatic binding to an optional or multiple injection, whatever ran before', async () => {
  const container = new Container();
  const apply = applier(container);
  const [Maybe, All] = [injecting(inject(Bank), optional()), injecting(multiInject(Bank))];
  await apply(TakeLedger);
  expect([await apply(Maybe), await apply(All)]).toEqual([undefined, []]);
  container.bind(Bank).toConstantValue(bank('a'));
  expect([await apply(Maybe), await apply(All)]).toEqual([bank('a'), [bank('a')]]);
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
    [/circle: loop -> loop/, /Ledger injects Bank, which has 2/].map(expect.stringMatching),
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

  it('is kept out of the container while it rests on an automatic binding', async () => {
    const container = new Container();
    container.bind(Ledger).toSelf().inSingletonScope();
    const apply = applier(container);
    const first = await apply(TakeLedger);
    container.bind('unrelated').toConstantValue(1);
    expect(await applier(container)(TakeLedger)).toBe(first);
    container.bind(Bank).toConstantValue(bank('real'));
    expect(container.get(Ledger).bank.label).toBe('real');
    expect(await apply(TakeLedger)).toBe(container.get(Ledger));
  });

  it.each<[string, (container: Container) => unknown]>([
    ['class', (container) => container.bind(Audit).toSelf().inSingletonScope()],
    [
      'dynamic value',
      (container) =>
        container
          .bind(Audit)
          .toDynamicValue((context) => new Audit(context.get('user')))
          .inSingletonScope(),
    ],
    [
      'resolved value',
      (container) =>
        container
          .bind(Audit)
          .toResolvedValue((user: string) => new Audit(user), ['user'])
          .inSingletonScope(),
    ],
    [
      'activated constant',
      (container) =>
        container
          .bind(Audit)
          .toConstantValue(new Audit(''))
          .onActivation((context) => new Audit(context.get('user'))),
    ],
  ])("is not built with a call's value, as a %s", async (_, bind) => {
    const container = new Container();
    container.bind('user').toConstantValue('system');
    bind(container);
    expect((await applier(container, ['user'])(TakeAudit, { user: 'ada' })).user).toBe('system');
    expect(container.get(Audit).user).toBe('system');
  });

  it('is refused if only a call could supply what it needs', async () => {
    const container = new Container();
    container.bind(Audit).toSelf().inSingletonScope();
    const error = await failure(applier(container, ['user'])(TakeAudit, { user: 'ada' }));
    expect(error.message).toMatch(/Audit is a singleton, so it would keep one call's user/);
  });

  it('is built once for calls at the same time, and again after a failure', async () => {
    const container = new Container();
    let tries = 0;
    const connect = () =>
      pause().then(() => (++tries === 1 ? Promise.reject(new Error('down')) : bank('up')));
    container.bind(Bank).toDynamicValue(connect).inSingletonScope();
    expect((await failure(applier(container)(TakeLedger))).message).toMatch(/down/);
    const [one, two] = await Promise.all([1, 2].map(() => applier(container)(TakeLedger)));
    expect([one.bank === two.bank, one.bank === container.get(Bank), tries]).toEqual([true, true, 2]);
  });
});

it("shows a transient dynamic value the call's scope and automatic bindings, even after a wait", async () => {
  const container = new Container();
  container
    .bind('both')
    .toDynamicValue((context) => pause().then(() => [context.get('user'), context.get(Bank).label]));
  const Both = injecting(inject('both'));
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
