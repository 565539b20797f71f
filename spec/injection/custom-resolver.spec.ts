import { Container } from 'inversify';
import { Action, after, ApplicationBuilder, Conversion, Filter, Graph, ok, reject } from 'stategate';
import { type Class, type Resolver, type State, Stategate, via } from 'stategate';

@Filter()
class WithinLimit {
  limit = Infinity;
  filter(_: State, cents: number) {
    return cents > this.limit ? reject('over_limit', 'Too much.') : ok(cents);
  }
}

@Conversion()
class Whole {
  split(cents: number): [number, undefined] {
    return [cents, undefined];
  }
  combine(_: undefined, cents: number) {
    return cents;
  }
}

@Action({ input: Number, filters: [via(Whole, WithinLimit)] })
class Pay {
  run(_: State, cents: number) {
    return cents;
  }
}

@Action()
class Ping {
  run() {}
}

class Audit {
  afterStep() {}
}

const make = (type: Class) => Object.assign(Reflect.construct(type, []), { limit: 500 });
const timelineOn = (resolver: Resolver) => new Stategate({ resolver }).timeline({ state: {} });
const appOn = (resolver: Resolver) =>
  new ApplicationBuilder().withActions({ pay: Pay }).withEntrypoint('pay').build({ resolver });

describe('a custom resolver', () => {
  it('is asked for every class at every use, with the scope of the call', async () => {
    const resolve = jest.fn(make);
    const timeline = new Stategate({ resolver: { resolve }, hooks: [Audit] }).timeline({ state: {} });
    await timeline.apply(Pay, 500, { scope: { user: 'ada' } });
    expect(resolve.mock.calls).toEqual(
      [Audit, Whole, WithinLimit, Pay].map((type) => [type, new Map([['user', 'ada']]), false]),
    );
  });

  it('may give promises, except to a sync call', async () => {
    const timeline = timelineOn({ resolve: async (type) => make(type) });
    await expect(timeline.apply(Pay, 900)).rejects.toThrow('over_limit');
    expect(() => appOn({ resolve: async (type) => make(type) }).runSync({ input: 1 })).toThrow(
      expect.objectContaining({ code: 'async_in_sync_call' }),
    );
  });

  it.each([() => undefined, async () => null, (type: Class) => type])(
    'fails the call if it gives no instance: %s',
    async (resolve) => {
      await expect(timelineOn({ resolve }).apply(Ping)).rejects.toThrow(/gave .* for Ping, not an instance/);
    },
  );

  it('has what its check says or throws listed as wiring mistakes', () => {
    const check = (type: Class) => {
      if (type === Pay) throw new Error('No such key.');
      return type === Whole ? ['Whole is missing.'] : [];
    };
    const gate = new Stategate({ resolver: { resolve: make, check } });
    expect(() => gate.timeline({ state: {}, actions: [Pay] })).toThrow(
      expect.objectContaining({ problems: ['Whole is missing.', 'Pay cannot be made. No such key.'] }),
    );
  });

  it('has the gate warn of a timer whose target needs a caller', () => {
    @Graph({
      name: 'timed',
      actions: { first: Ping, second: Ping },
      entrypoint: 'first',
      transitions: [['first', 'second', after(5)]],
    })
    class Timed {}
    const logger = { warn: jest.fn(), error: jest.fn() };
    new Stategate({ logger, resolver: { resolve: make, scopedNeeds: () => ['User'] } }).describe(Timed);
    expect(logger.warn.mock.calls).toEqual([
      [expect.stringContaining('"second" is the target of a timer and injects User, which no scheduler')],
    ]);
  });

  it('is told that a call is sync', () => {
    const resolve = jest.fn(make);
    expect(() => appOn({ resolve }).runSync({ input: 900 })).toThrow('over_limit');
    expect(resolve).toHaveBeenLastCalledWith(WithinLimit, undefined, true);
  });

  it.each([
    [{ resolver: null }, 'needs the method resolve'],
    [{ resolver: { resolve: make, check: true } }, 'needs the method resolve'],
    [{ resolver: { resolve: make }, container: new Container() }, 'Leave them out'],
    [{ resolver: { resolve: make }, scoped: [] }, 'Leave them out'],
    [{ resolver: { resolve: make, check: () => false } }, 'Return an array of strings'],
  ])('is refused if it is misused (%#)', (options, message) => {
    expect(() => new Stategate(options as never).validator(WithinLimit)).toThrow(message);
  });
});
