import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { useContainer, Validate, ValidatorConstraint } from 'class-validator';
import { inject } from 'inversify';
import {
  Action,
  type Checked,
  checked,
  Conversion,
  Filter,
  Graph,
  ok,
  State,
  Stategate,
  via,
} from 'stategate';
import { StategateModule } from 'stategate/nest';
import { recordingLogger, rejection } from '../support/helpers';
import { Ledger, LIMIT, Pay, PAYING, Payment, start, WithinLimit } from './apps';

const root = (options = {}) => StategateModule.forRoot({ scheduler: false, ...options });
const apply = (gate: Stategate, action: any, input?: unknown) =>
  gate.timeline({ state: {} }).apply(action, input);
const missing = (name: string) => `${name} is not a Nest provider`;

describe('as Nest providers', () => {
  it('filters, conversions, actions and hooks come from any module, after their onModuleInit', async () => {
    const seen: string[] = [];
    @Conversion()
    class Euros {
      rate = 0;
      onModuleInit() {
        this.rate = 100;
      }
      split(euros: number): [number, null] {
        return [euros * this.rate, null];
      }
      combine(_: null, cents: number) {
        return cents;
      }
    }
    @Injectable()
    class Audit {
      constructor(private readonly ledger: Ledger) {}
      afterStep() {
        seen.push(this.ledger.rows.join());
      }
    }
    @Action({ input: Number, filters: [via(Euros, WithinLimit)] })
    class PayEuros {
      constructor(private readonly ledger: Ledger) {}
      run(_: State, cents: number) {
        this.ledger.rows.push(cents);
      }
    }
    @Module({ providers: [LIMIT, WithinLimit] })
    class Rules {}
    @Module({ imports: [Rules], providers: [Euros, Audit, PayEuros, Ledger] })
    class Books {}

    const gate = (await start({ imports: [root({ hooks: [Audit] }), Books] })).get(Stategate);
    await apply(gate, PayEuros, 5);
    expect(seen).toEqual(['500']);
    await expect(apply(gate, PayEuros, 9)).rejects.toThrow('The limit is 500.');
  });

  it('they can be overridden, in a module that is only compiled', async () => {
    const module = await Test.createTestingModule({ imports: [root()], providers: PAYING })
      .overrideProvider(WithinLimit)
      .useValue({ filter: (_, cents) => ok(cents) })
      .overrideProvider(Ledger)
      .useFactory({ factory: () => ({ rows: [1] }) })
      .compile();
    await apply(module.get(Stategate), Pay, 900);
    expect(module.get(Ledger).rows).toEqual([1, 900]);
  });

  it('a singleton is kept and serves sync calls, and a transient one is new for each use', async () => {
    class Counting {
      uses = 0;
      run() {
        return ++this.uses;
      }
    }
    @Action()
    class Kept extends Counting {}
    @Action()
    @Injectable({ scope: Scope.TRANSIENT })
    class Fresh extends Counting {}
    @Graph({
      name: 'both',
      actions: { kept: Kept, fresh: Fresh },
      entrypoint: 'kept',
      transitions: [['kept', 'fresh']],
    })
    class Both {}

    const gate = (await start({ imports: [root()], providers: [Kept, Fresh] })).get(Stategate);
    const results: unknown[] = [];
    for (const action of [Kept, Kept, Fresh, Fresh]) results.push((await apply(gate, action)).result);
    expect(results).toEqual([1, 2, 1, 1]);
    const app = await gate.start(Both);
    expect(app.stepSync().result).toBe(3);
    expect(() => app.stepSync()).toThrow('Fresh is transient or request-scoped');
  });

  it('they may be in a module that is loaded later', async () => {
    @Module({ providers: PAYING })
    class Late {}
    const app = await start({ imports: [root()] });
    await expect(apply(app.get(Stategate), Pay, 900)).rejects.toThrow(missing('Pay'));
    await app.get(LazyModuleLoader).load(() => Late);
    await expect(apply(app.get(Stategate), Pay, 900)).rejects.toThrow('The limit is 500.');
  });

  it('forRootAsync takes its options from other providers', async () => {
    @Module({ providers: [{ provide: 'NOW', useValue: 7 }], exports: ['NOW'] })
    class Time {}
    const useFactory = async (now: number) => ({ clock: { now: () => now } });
    const app = await start({
      imports: [StategateModule.forRootAsync({ imports: [Time], inject: ['NOW'], useFactory })],
    });
    expect(app.get(Stategate).clock.now()).toBe(7);
  });
});

describe('a checked service', () => {
  @Injectable()
  class Refunds {
    constructor(private readonly ledger: Ledger) {}

    @Action({ stateless: true, input: Number, filters: [WithinLimit] })
    refund(cents: number) {
      return this.ledger.rows.push(-cents);
    }
  }

  @Injectable()
  class Desk {
    constructor(@Inject(checked(Refunds)) readonly refunds: Checked<Refunds>) {}
  }

  it('is injected under its token, also into a module that imports the one that has it', async () => {
    @Module({
      imports: [StategateModule.forFeature([Refunds])],
      providers: [...PAYING, Refunds],
      exports: [StategateModule],
    })
    class Books {}
    const app = await start({ imports: [root(), Books], providers: [Desk] });
    await app.get(Desk).refunds.refund(5);
    await expect(app.get(Desk).refunds.refund(900)).rejects.toThrow('The limit is 500.');
    expect(app.get(Ledger).rows).toEqual([-5]);
  });

  it('stops start-up if it, or its filter, is no provider', async () => {
    const imports = () => [root(), StategateModule.forFeature([Refunds])];
    await expect(start({ imports: imports(), providers: PAYING })).rejects.toThrow(missing('Refunds'));
    for (const modules of [imports(), [root()]])
      await expect(start({ imports: modules, providers: [Refunds, Ledger] })).rejects.toThrow(
        missing('WithinLimit'),
      );
  });
});

describe('start-up stops', () => {
  it('with the name of every class that a listed graph or a hook lacks', async () => {
    class Audit {
      afterStep() {}
    }
    await expect(start({ imports: [root({ graphs: [Payment], hooks: [Audit] })] })).rejects.toMatchObject({
      problems: ['Audit', 'WithinLimit', 'Pay'].map((name) => expect.stringContaining(missing(name))),
    });
  });

  it('at the missing filter of an action that is in no listed graph', async () => {
    @Injectable()
    class Till {
      @Action({ input: Number, filters: [WithinLimit] })
      pay(state: State, _cents: number) {
        return state;
      }
    }
    for (const providers of [[Pay, Ledger], [Till]])
      await expect(start({ imports: [root()], providers })).rejects.toThrow(missing('WithinLimit'));
  });

  it('at the missing filter of a validator that a provider makes', async () => {
    const check = {
      provide: 'check',
      inject: [Stategate],
      useFactory: (gate) => gate.validator(WithinLimit),
    };
    await expect(start({ imports: [root()], providers: [check] })).rejects.toThrow(missing('WithinLimit'));
  });

  it('at a class that two modules provide', async () => {
    @Module({ providers: [{ provide: 'LIMIT', useValue: 1000 }, WithinLimit] })
    class Generous {}
    await expect(start({ imports: [root(), Generous], providers: PAYING })).rejects.toThrow(
      /WithinLimit is a provider of \w+ and Generous/,
    );
  });

  it('at a class that Nest would build with a dependency undefined', async () => {
    class Base {
      constructor(readonly limit: number) {}
      afterStep() {}
    }
    class Undecorated extends Base {}
    class ForInversify {
      @inject('LIMIT') limit!: number;
      afterStep() {}
    }
    const using = (hook) => start({ imports: [root({ hooks: [hook] })], providers: [LIMIT, hook] });
    await expect(using(Base)).rejects.toThrow('what to pass to the constructor of Base');
    await expect(using(Undecorated)).rejects.toThrow('what to pass to the constructor of Undecorated');
    await expect(using(ForInversify)).rejects.toThrow("ForInversify has inversify's @inject on limit");
  });

  it('at a call that comes before Nest has made its filter', async () => {
    @Filter()
    class Late {
      constructor(@Inject('early') readonly limit: number) {}
      filter(_: State, cents: number) {
        return ok(cents);
      }
    }
    const useFactory = (gate: Stategate) => gate.validator(Late).check(State.of({}), 900);
    await expect(
      start({ imports: [root()], providers: [Late, { provide: 'early', inject: [Stategate], useFactory }] }),
    ).rejects.toThrow('Nest has not made Late yet');
  });

  it.each([
    [{ container: {} }, 'no option "container"'],
    [{ graph: [] }, 'no option "graph"'],
    [{ graphs: Payment }, '`graphs` must be an array'],
    [{ scheduler: true }, '`scheduler` needs `graphs`'],
    [{ scheduler: { graphs: [Payment] } }, '`scheduler` must be'],
    [{ graphs: [Payment], scheduler: { intervalMs: 0 } }, 'intervalMs must be'],
    [{ worker: {} }, '`worker` must be a function'],
    [{ worker: () => undefined }, '`worker` must return'],
  ])('at the options %j', async (options, message) => {
    await expect(start({ imports: [root(options)], providers: PAYING })).rejects.toThrow(message);
  });

  it('at a second gate', async () => {
    await expect(start({ imports: [root(), root()] })).rejects.toThrow('only once');
  });
});

it('never constructs a class that Nest lacks, whatever asks for it', async () => {
  const gate = (await start({ imports: [root()], providers: [LIMIT] })).get(Stategate);
  expect(() => gate.validator(WithinLimit)).toThrow(missing('WithinLimit'));
  await expect(gate.start(Payment, { run: { input: 900 } })).rejects.toThrow(missing('WithinLimit'));
  await expect(apply(gate, Pay, 900)).rejects.toThrow(missing('WithinLimit'));
});

it('warns of a constraint that class-validator would build without what it injects', async () => {
  @ValidatorConstraint()
  class AtMost {
    @Inject('LIMIT') private readonly limit!: number;
    validate = (cents: number) => !(cents > this.limit);
  }
  class Payout {
    @Validate(AtMost) cents!: number;
  }
  @Action({ input: Payout })
  class PayOut {
    run() {}
  }
  const logger = recordingLogger();
  const metadata = { imports: [root({ logger })], providers: [LIMIT, AtMost, PayOut] };
  await start(metadata);
  expect(logger.warnings.splice(0)).toEqual([expect.stringContaining('constraint AtMost')]);

  const app = await start(metadata, { prepare: (made) => useContainer(made, { fallbackOnErrors: true }) });
  const { code } = await rejection(apply(app.get(Stategate), PayOut, { cents: 900 }));
  useContainer(undefined as never);
  expect([code, logger.warnings]).toEqual(['invalid_input', []]);
});
