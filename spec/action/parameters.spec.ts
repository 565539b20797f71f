import 'reflect-metadata';
import { Container, inject } from 'inversify';
import {
  Action,
  action,
  ApplicationBuilder,
  bind,
  Chain,
  command,
  DefinitionError,
  Filter,
  filter,
  mapReduce,
  MemoryStore,
  MergeResult,
  ok,
  reject,
  State,
  Stategate,
  withParameters,
} from 'stategate';
import { failure, rejection } from '../support/helpers';

@Filter()
class HasRole {
  // Named like the option of gate.validator(), which it must not be taken for.
  readonly input = 'role';
  constructor(private readonly role: string) {}
  filter(_, input, { caller }) {
    return caller === this.role ? ok(input) : reject('forbidden', `Only for ${this.role}`);
  }
}

@Filter()
class Below {
  constructor(@inject('unit') private readonly unit: number) {}
  filter(_, n, _context, limit) {
    return n < limit * this.unit ? ok(n) : reject('too_much', `Over ${limit * this.unit}`);
  }
}

const calls: string[] = [];
beforeEach(() => void (calls.length = 0));

@Action({ name: 'step', writes: ['n'] })
class Step {
  constructor(private readonly size: number) {}
  run(_, __, { idempotencyKey, caller }) {
    calls.push(idempotencyKey);
    if (caller === 'unlucky') throw new Error('Timed out');
    return this.size;
  }
  update(n, state) {
    return state.increment({ n });
  }
}

@Action({ name: 'charge', input: Number })
class Charge {
  constructor(@inject('unit') private readonly unit: number) {}
  run(_, n, _context, currency) {
    return calls.push(`charge ${n * this.unit} ${currency}`);
  }
  compensate(_, __, context, currency) {
    calls.push(`refund ${currency} of ${context.action}`);
  }
}

function gate(store?) {
  const container = new Container();
  container.bind('unit').toConstantValue(10);
  container.bind(Below).toSelf().inSingletonScope();
  return new Stategate({ container, store });
}
const timeline = (options = {}): any => gate().timeline({ state: { n: 0 }, ...options });
const none = State.of({});

describe('a filter', () => {
  it('may be an instance', async () => {
    const admins = gate().validator(new HasRole('admin'));
    expect(await admins.check(none, 1, { caller: 'admin' })).toEqual(ok(1));
    expect(await admins.check(none, 1)).toMatchObject({
      error: { filter: 'HasRole', message: 'Only for admin' },
    });
  });

  it('may inject and take parameters, which a singleton does not share', async () => {
    const both = gate().validator(withParameters(Below, 5), withParameters(Below, 2));
    const outcomes = await Promise.all([15, 25, 55].map((n) => both.check(none, n)));
    expect(outcomes.map((outcome) => outcome.ok || outcome.error.message)).toEqual([
      true,
      'Over 20',
      'Over 50',
    ]);
    expect(() => new Stategate().validator(withParameters(Below, 5))).toThrow(/Below injects unit/);
  });

  it('may be a function, named by itself or by an option', async () => {
    const never = () => reject('no', 'No');
    const names = [
      filter(never),
      filter({ name: 'gatekeeper' }, async () => never()),
      filter(() => never()),
    ].map(async (one) => ((await gate().validator(one).check(none, undefined)) as any).error.filter);
    expect(await Promise.all(names)).toEqual(['never', 'gatekeeper', 'anonymous']);
  });

  it.each([
    [() => gate().validator({ filter: () => ok() }), /an object is not a filter/],
    [() => gate().validator(withParameters(Charge as any) as any), /Charge is not a filter/],
    [() => filter(HasRole as any), /takes a function/],
    [() => filter({ nmae: 'a' } as any, () => ok()), /nmae/],
    [() => withParameters(new HasRole('a') as any), /not an instance of HasRole/],
  ])('is refused when it is none', (make, message) => expect(make).toThrow(message));
});

describe('an action', () => {
  it('may be an instance, several times in one graph', () => {
    const app = new ApplicationBuilder()
      .withActions({ small: new Step(1), large: new Step(10) })
      .withTransitions(['small', 'large'])
      .withEntrypoint('small')
      .build();
    expect(app.runSync().state.get('n')).toBe(11);
  });

  it.each([(n) => new Step(n), (n) => bind(Charge as any, n), (n) => bind(withParameters(Charge, n), 1)])(
    'is told from its twins when a new version reorders children',
    async (make) => {
      const store = new MemoryStore();
      const version = (...sizes) =>
        new ApplicationBuilder()
          .withActions({
            all: mapReduce({
              each: sizes.map(make) as any,
              reduce: () => {
                throw new Error('Not yet');
              },
            }),
          })
          .withEntrypoint('all')
          .toGraph('twins');
      await failure((await gate(store).start(version(1, 2), { id: 'T' })).run());
      await gate(store).resume(version(1, 2), 'T');
      expect((await failure(gate(store).resume(version(2, 1), 'T'))).name).toBe('LoadError');
    },
  );

  it('keeps its idempotency key when an equal instance retries, and only then', async () => {
    const steps = timeline();
    for (const size of [1, 2, 1])
      await failure(steps.apply(new Step(size), undefined, { caller: 'unlucky' }));
    expect([calls[0] === calls[1], calls[0] === calls[2]]).toEqual([false, true]);
  });

  it('may inject and take parameters, which compensate and redo get too', async () => {
    const till = timeline();
    await till.apply(withParameters(Charge, 'EUR'), 2);
    await till.undo();
    await till.redo();
    expect(calls).toEqual(['charge 20 EUR', 'refund EUR of charge', 'charge 20 EUR']);
  });

  it('is one of a stored timeline only as the very object that was listed', async () => {
    const one = new Step(1);
    const stored = await gate().openTimeline('T', { state: { n: 0 }, actions: [one] });
    await stored.apply(one);
    expect((await failure(stored.apply(new Step(2)))).message).toMatch(/not one of this stored timeline's/);
    expect(() => JSON.stringify(new Chain([command(one), command(new Step(2))]))).toThrow(
      /Two actions are named/,
    );
  });
});

describe('merge as a method', () => {
  @Action({ input: Number, writes: ['n'] })
  class Add {
    run(_, n) {
      return n;
    }
    update(n, state) {
      return state.increment({ n });
    }
    merge(previous, current) {
      return previous.is(Add) ? this.sum(previous.input, current.input) : MergeResult.unmergeable;
    }
    sum(a, b) {
      return MergeResult.merged(command(Add, a + b));
    }
  }
  const compressed = (type) => new Chain([command(type, 1), command(type, 2)] as any).compress().commands;

  it('compresses a chain, and coalesces steps', async () => {
    expect(compressed(Add)).toEqual([command(Add, 3)]);
    const dial = timeline({ coalesce: true });
    for (const n of [1, 2]) await dial.apply(Add, n);
    await dial.undo();
    expect(dial.state.get('n')).toBe(0);
  });

  it('may be static, and may read the fields of an instance alone', () => {
    @Action({ input: Number })
    class Move {
      readonly verdict = MergeResult.cancelsOut;
      run() {}
      merge() {
        return this.verdict;
      }
    }
    @Action({ input: Number })
    class Jump {
      run() {}
      static merge = () => MergeResult.overwrites;
    }
    expect(compressed(Jump)).toEqual([command(Jump as any, 2)]);
    expect(compressed(new Move())).toEqual([]);
    expect(() => compressed(Move)).toThrow(/cannot read this\.verdict/);
  });
});

describe('bind with a primitive', () => {
  const add = action({ name: 'add', input: Number, writes: ['n'] }, (state, n) => state.increment({ n }));

  it('fixes the whole input, which is checked and cannot be overridden', async () => {
    expect((await timeline().apply(bind(add, 0))).state.get('n')).toBe(0);
    expect((await rejection(timeline().apply(bind(add, 5), 6))).issues).toMatchObject([{ rule: 'noInput' }]);
    expect((await rejection(timeline().apply(bind(add, '5' as any)))).issues).toMatchObject([
      { rule: 'isNumber' },
    ]);
    expect(() => bind(bind(add, 5) as any, 6)).toThrow(DefinitionError);
    expect(
      await failure(timeline().apply(bind(action({ input: class {} }, (state) => state) as any, 6))),
    ).toBeInstanceOf(DefinitionError);
  });

  it('needs no input in a graph, and survives in a macro', async () => {
    const app = new ApplicationBuilder()
      .withActions({ five: bind(add, 5) })
      .withEntrypoint('five')
      .build();
    expect(app.runSync().state.get('n')).toBe(5);
    const macro = Chain.fromJSON(JSON.stringify(new Chain([command(bind(add, 5))])), [add]);
    expect((await timeline().applyChain(macro)).state.get('n')).toBe(5);
  });
});

describe('an instance with an injected property', () => {
  class Base {
    @inject('limit') limit!: number;
  }
  @Filter()
  class Within extends Base {
    filter(_, n) {
      return n > this.limit ? reject('too_much', 'Too much') : ok(n);
    }
  }
  @Action()
  class Limit extends Base {
    run() {
      return this.limit;
    }
  }
  const guarded = (within) => action({ input: Number, filters: [within] }, (state) => state);

  it('is refused while the property is unset', async () => {
    for (const made of [guarded(new Within()), new Limit()]) {
      const error = await failure(timeline().apply(made as any, 900));
      expect(error).toBeInstanceOf(DefinitionError);
      expect(error.message).toMatch(/nothing was injected into limit/);
    }
  });

  it('is used once its maker has set it', async () => {
    const within = Object.assign(new Within(), { limit: 500 });
    expect((await rejection(timeline().apply(guarded(within) as any, 900))).code).toBe('too_much');
    expect((await timeline().apply(Object.assign(new Limit(), { limit: 5 }))).result).toBe(5);
  });
});
