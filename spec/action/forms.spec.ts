import { IsInt, IsOptional, IsString } from 'class-validator';
import {
  Action,
  action,
  actionsOf,
  ApplicationBuilder,
  bind,
  Filter,
  ok,
  reject,
  RejectedError,
  resultOf,
  State,
  Stategate,
} from 'stategate';
import { z } from 'zod';
import { failure, rejection } from '../support/helpers';

const counter = () => new Stategate().timeline<any>({ state: { count: 0 } });

@Action({ input: Number, writes: ['count'] })
class Add {
  run(_, amount) {
    return amount;
  }
  update(amount, state) {
    return state.increment({ count: amount });
  }
}

class Service {
  factor = 1;
  @Action({ input: Number, writes: ['count'] })
  async add(state, amount) {
    return { result: amount, state: state.increment({ count: amount * this.factor }) };
  }
}

const add = action({ input: Number, writes: ['count'] }, (state, amount) => ({
  result: amount,
  state: state.increment({ count: amount }),
}));

it.each<any>([Add, actionsOf(Service).add, add])('applies every form alike (%#)', async (form) => {
  const timeline = counter();
  const { result, state } = await timeline.apply(form, 2);
  expect([result, state.get('count'), timeline.state.get('count')]).toEqual([2, 2, 2]);
});

it.each([false, 0, '', null])('keeps the result %p', async (result) => {
  @Action()
  class Constant {
    run() {
      return result;
    }
  }
  expect((await counter().apply(Constant)).result).toBe(result);
  expect((await counter().apply(action({}, (state) => ({ result, state })))).result).toBe(result);
});

it('gives keys of the state with resultOf', async () => {
  expect((await counter().apply(resultOf(['count']))).result).toEqual({ count: 0 });
});

it.each([undefined, { count: 1 }, { result: 1 }])('refuses %p in place of a state', async (returned) => {
  expect((await failure(counter().apply(action({}, () => returned as any)))).code).toBe('invalid_return');
});

it('refuses an async update', async () => {
  @Action()
  class Late {
    run() {}
    async update(_, state) {
      return state;
    }
  }
  expect((await failure(counter().apply(Late))).message).toMatch(/synchronously/);
});

it('lets an action refuse', async () => {
  const refuse = action({ name: 'refuse' }, () => {
    throw new RejectedError(reject('closed', 'Closed').error);
  });
  expect(await rejection(counter().apply(refuse))).toEqual({
    code: 'closed',
    message: 'Closed',
    filter: 'refuse',
    path: [],
  });
});

it("runs a subclass's filters after its parent's", async () => {
  const tagging = (tag: string): any => {
    @Filter()
    class Tag {
      filter(_, text) {
        return ok(text + tag);
      }
    }
    return Tag;
  };
  @Action({ input: String, filters: [tagging('a')] })
  class Parent {
    run(_, text) {
      return text;
    }
  }
  @Action({ filters: [tagging('b')] })
  class Child extends Parent {}
  class Undecorated extends Child {}
  const results = [Parent, Child, Undecorated].map(async (form) => (await counter().apply(form, '')).result);
  expect(await Promise.all(results)).toEqual(['a', 'ab', 'ab']);
});

describe('bind', () => {
  class Move {
    @IsInt() step!: number;
    @IsString() unit!: string;
    @IsOptional() @IsString() note?: string;
  }
  const schema = z.object({ step: z.number(), unit: z.string(), note: z.string().optional() });

  describe.each<any>([Move, schema])('input type %#', (input) => {
    const move: any = action({ input }, (state, valid) => ({ result: { ...(valid as object) }, state }));
    const runAlone = (only) =>
      new ApplicationBuilder().withActions({ only }).withEntrypoint('only').build().runSync();

    it("joins the bound fields with the caller's", async () => {
      expect((await counter().apply(bind(move, { step: 2 }), { unit: 'm' })).result).toEqual({
        step: 2,
        unit: 'm',
      });
    });

    it('lets no caller override them', async () => {
      expect(
        (await rejection(counter().apply(bind(move, { step: 2 }), { step: 3, unit: 'm' }))).path,
      ).toEqual(['step']);
      expect(() => bind(bind(move, { step: 2 }) as any, { step: 3 })).toThrow(/already bound/);
    });

    it('needs no input once every required field is bound', () => {
      expect(runAlone(bind(move, { step: 2 })).status).toBe('waiting');
      expect(runAlone(bind(bind(move, { step: 2 }) as any, { unit: 'm' }))).toMatchObject({
        status: 'done',
        result: { step: 2, unit: 'm' },
      });
    });

    it('checks the bound values, as they were when bound', async () => {
      const fields: any = { step: 'two', unit: 'm' };
      const bound = bind(move, fields);
      fields.step = 2;
      expect((await rejection(counter().apply(bound))).path).toEqual(['step']);
    });
  });

  it('refuses a field that the DTO lacks', async () => {
    const move: any = action({ input: Move }, (state) => state);
    expect((await failure(counter().apply(bind(move, { stpe: 1 })))).message).toMatch(/Did you mean "step"/);
  });
});

describe('reads and writes', () => {
  const apply = (options, run) => {
    const timeline = new Stategate().timeline<any>({ state: { a: 1, b: 2, secret: 3 } });
    return timeline.apply(action({ name: 'act', ...options }, run) as any);
  };

  it('shows every key by default, and otherwise reads and writes', async () => {
    const keys = (state) => ({ result: state.getAll(), state });
    expect((await apply({}, keys)).result).toEqual({ a: 1, b: 2, secret: 3 });
    expect((await apply({ reads: ['a'], writes: ['b'] }, keys)).result).toEqual({ a: 1, b: 2 });
  });

  it.each([
    [{ reads: ['a'] }, (s) => s.get('secret'), 'undeclared_read'],
    [{ reads: ['a'] }, (s) => s.has('secret'), 'undeclared_read'],
    [{ reads: ['a'] }, (s) => s.subset(['secret']), 'undeclared_read'],
    [{ reads: ['a'], writes: ['a'] }, (s) => s.update({ a: 5 }).get('secret'), 'undeclared_read'],
    [{}, (s) => s.increment({ secret: 1 }), 'undeclared_write'],
    [{ reads: [] }, (s) => s.update({ secret: 3 }), 'undeclared_write'],
    [{ writes: ['a', 'b'] }, (s) => s.wipe({ keep: ['a'] }), 'undeclared_write'],
    [{ writes: ['a', 'b'] }, () => State.of({ a: 1, b: 2 }), 'undeclared_write'],
    [{ reads: [] }, () => State.of({ secret: 4 }), 'undeclared_write'],
  ])('with %j, refuses %s', async (options, run, code) => {
    expect(await failure(apply(options, run))).toMatchObject({
      code,
      action: 'act',
      key: 'secret',
      message: expect.stringMatching(/"act".*"secret"/),
    });
  });

  it('merges changes back into the whole state', async () => {
    const { state } = await apply({ reads: [], writes: ['a', 'b'] }, (s) =>
      s.wipe({ keep: ['a'] }).increment({ a: 1 }),
    );
    expect(state.getAll()).toEqual({ a: 2, secret: 3 });
  });

  it('shows run() only the reads', async () => {
    @Action({ reads: [], writes: ['count'] })
    class Peek {
      run(state) {
        return state.get('count');
      }
    }
    expect((await failure(counter().apply(Peek))).code).toBe('undeclared_read');
  });
});
