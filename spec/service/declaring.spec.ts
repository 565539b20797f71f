import { Container, inject } from 'inversify';
import {
  Action,
  action,
  type ActionContext,
  actionsOf,
  type Checked,
  checked,
  DefinitionError,
  Filter,
  ok,
  reject,
  type State,
  Stategate,
  UsageError,
} from 'stategate';
import { failure, rejection } from '../support/helpers';

@Filter()
class Positive {
  filter(_: State, value: number) {
    return value > 0 ? ok(value) : reject('not_positive', 'Must be above 0');
  }
}

@Filter()
class Even {
  filter(_: State, value: number) {
    return value % 2 === 0 ? ok(value) : reject('odd', 'Must be even');
  }
}

class Sums {
  readonly arrow = () => 'unchecked';

  @Action({ stateless: true, input: Number, filters: [Positive] })
  double(value: number, _context: ActionContext) {
    return value * 2;
  }

  @Action()
  keep(state: State) {
    return state;
  }

  helper() {
    return 'unchecked';
  }

  onModuleInit() {}
}

describe('gate.service', () => {
  const gate = new Stategate();
  const sums = gate.service(Sums);

  it('lists only the stateless methods, which need no `this`', async () => {
    const { double } = sums;
    expect([Object.keys(sums), await double(2)]).toEqual([['double'], 4]);
  });

  it.each([
    ['helper', 'Make it a method marked with @Action({ stateless: true })'],
    ['arrow', 'Make it a method marked with @Action({ stateless: true })'],
    ['keep', 'It takes a state'],
  ])('refuses to run %s', async (name, advice) => {
    const error = await failure((sums as any)[name]());
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(`Sums.${name} is not a stateless action`);
    expect(error.message).toContain(advice);
  });

  it('is no thenable, and has nothing that a container would call', async () => {
    expect(await Promise.resolve(sums)).toBe(gate.service(Sums));
    for (const name of ['then', 'toJSON', 'onModuleInit', 'asymmetricMatch'])
      expect((sums as any)[name]).toBeUndefined();
    expect(String(sums)).toBe('[object Checked]');
  });

  it('reports every mistake at once', () => {
    class Broken {
      constructor(@inject('Database') readonly database: unknown) {}

      @Action({ stateless: true })
      then() {}

      @Action({ stateless: true, writes: ['a'] as never[] })
      write() {}
    }
    expect(() => gate.service(Broken)).toThrow(
      expect.objectContaining({
        problems: [
          expect.stringContaining('Broken.then would be called unasked'),
          expect.stringContaining('Broken injects Database'),
          expect.stringContaining('"Broken.write" is stateless, so it cannot have `reads` or `writes`'),
        ],
      }),
    );
  });

  it.each([
    [class Empty {}, 'Empty has no method marked with @Action({ stateless: true })'],
    [new Sums(), 'takes the class of a service'],
    [undefined, 'import cycle'],
  ])('refuses %p', async (given, message) => {
    const error = await failure(() => gate.service(given as never));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toContain(message);
  });
});

describe('`stateless`', () => {
  it('is only for methods', () => {
    const options = { stateless: true } as object;
    expect(() => Action(options)(class Run {} as never)).toThrow('only a method can be `stateless`');
    expect(() => action(options, (state) => state)).toThrow('only a method can be `stateless`');
  });

  it('is inherited with the checks, also by a method that overrides it', async () => {
    class Tripled extends Sums {
      override double(value: number) {
        return value * 3;
      }
    }
    class Strict extends Tripled {
      @Action({ stateless: true, input: Number, filters: [Even] })
      override double(value: number) {
        return super.double(value);
      }
    }
    const gate = new Stategate();
    const strict = gate.service(Strict);
    expect([await gate.service(Tripled).double(1), await strict.double(2)]).toEqual([3, 6]);
    expect((await rejection(gate.service(Tripled).double(-1))).code).toBe('not_positive');
    expect((await rejection(strict.double(-1))).code).toBe('not_positive');
    expect((await rejection(strict.double(1))).code).toBe('odd');
  });

  it('cannot be changed by a subclass', () => {
    class Changed extends Sums {}
    Action({ stateless: false })(Changed.prototype as never, 'double');
    expect(() => actionsOf(Changed)).toThrow('Changed.double cannot change `stateless`');
  });

  it('has actionsOf name a method that is no action', () => {
    expect(Object.keys(actionsOf(Sums))).toEqual(['double', 'keep']);
    expect(() => (actionsOf(Sums) as any).helper).toThrow('Sums.helper is not an action');
  });
});

describe('checked', () => {
  class Orders {
    constructor(
      @inject(checked(Sums)) private readonly sums: Checked<Sums>,
      @inject(checked(Orders)) private readonly self: Checked<Orders>,
    ) {}

    @Action({ stateless: true, input: Number })
    price(count: number, context: ActionContext) {
      return this.sums.double(count, context);
    }

    @Action({ stateless: true, input: Number })
    async total(count: number, context: ActionContext) {
      return (await this.self.price(count, context)) + 1;
    }
  }

  it('gives each class one token, also among classes of one name', () => {
    expect(checked(Sums)).toBe(checked(Sums));
    expect(checked(class Sums {})).not.toBe(checked(Sums));
    expect(() => checked(undefined as never)).toThrow('import cycle');
  });

  it('injects a checked service, also into itself', async () => {
    const container = new Container();
    const gate = new Stategate({ container });
    for (const type of [Sums, Orders])
      container.bind(checked(type)).toDynamicValue(() => gate.service<object>(type));
    const orders = container.get<Checked<Orders>>(checked(Orders));
    expect(await orders.total(2)).toBe(5);
    expect(await rejection(orders.total(-2))).toMatchObject({ code: 'not_positive', filter: 'Positive' });
  });

  it('names the binding that is missing', () => {
    expect(() => new Stategate().service(Orders)).toThrow(
      'Orders injects Symbol(checked(Sums)), which is not bound',
    );
  });

  it("leaves the instance to the container, with the call's scope", async () => {
    class Traced {
      constructor(@inject('RequestId') private readonly requestId: string) {}

      @Action({ stateless: true })
      trace() {
        return this.requestId;
      }
    }
    const { trace } = new Stategate({ scoped: ['RequestId'] }).service(Traced);
    const traces = ['a', 'b'].map((RequestId) => trace(undefined, { scope: { RequestId } }));
    expect(await Promise.all(traces)).toEqual(['a', 'b']);
  });
});
