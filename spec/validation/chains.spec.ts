import { IsInt, IsObject, IsOptional } from 'class-validator';
import { chain, Conversion, DefinitionError, each, FaultError, Filter, ok, Stategate, via } from 'stategate';
import { failure } from '../support/helpers';
import { ada, bob, UserExists, UserIsAdmin, users } from '../support/users';

const gate = new Stategate();
const admins = gate.validator(UserExists, UserIsAdmin);

function filterThat(filter: (value: any, context: any) => any): any {
  @Filter()
  class Custom {
    filter(_, value, context) {
      return filter(value, context);
    }
  }
  return Custom;
}

it('hands each output to the next filter', async () => {
  expect(await admins.check(users, 0)).toEqual({ ok: true, value: { admin: ada } });
});

it('ends at the first rejection, which names its filter', async () => {
  const later = jest.fn(ok);
  expect(await gate.validator(UserExists, filterThat(later)).check(users, 9)).toEqual({
    ok: false,
    error: { code: 'no_such_user', message: 'No user 9', filter: 'UserExists', path: [] },
  });
  expect(later).not.toHaveBeenCalled();
});

it('nests, and runs at any length', async () => {
  const addOne = filterThat((n) => ok(n + 1));
  const long = gate.validator(chain(addOne, chain(), chain(addOne)), ...Array(500).fill(addOne));
  expect(await long.check(users, 0)).toEqual({ ok: true, value: 502 });
});

it('maps over arrays, with the index in the path', async () => {
  const all = gate.validator(each(each(UserExists, UserIsAdmin)));
  expect(await all.check(users, [[0], []])).toEqual({ ok: true, value: [[{ admin: ada }], []] });
  expect(await all.check(users, [[0], [0, 0, 1]])).toMatchObject({
    error: { filter: 'is-admin', path: [1, 2, 'admin'] },
  });
});

it('splits and combines through a conversion', async () => {
  @Conversion()
  class ById {
    split(input: { id: number; note: string }) {
      return [input.id, input.note] as const;
    }
    async combine(note: string, user: unknown) {
      return { note, user };
    }
  }
  const validator = gate.validator(via(ById, UserExists));
  expect(await validator.check(users, { id: 1, note: 'x' })).toEqual({
    ok: true,
    value: { note: 'x', user: bob },
  });
  expect(await validator.check(users, { id: 7, note: 'x' })).toMatchObject({
    error: { code: 'no_such_user' },
  });
});

it.each([false, 0, '', null, undefined])('passes %p on as an output', async (value) => {
  const validator = gate.validator(
    filterThat(() => ok(value)),
    filterThat((seen) => ok([seen])),
  );
  expect(await validator.check(users, 1)).toEqual({ ok: true, value: [value] });
});

it('says whether all or any pass, and selects those that do', async () => {
  expect([await admins.all(users, [0, 0]), await admins.all(users, [0, 1])]).toEqual([true, false]);
  expect([await admins.any(users, [1, 0]), await admins.any(users, [1, 9])]).toEqual([true, false]);
  expect(await admins.select(users, [9, 1, 0])).toEqual([0]);
});

it('gives filters the caller', async () => {
  const validator = gate.validator(filterThat((_, context) => ok(context.caller)));
  expect(await validator.check(users, 1, { caller: 'ada' })).toEqual({ ok: true, value: 'ada' });
});

it('treats a throw as a fault, not a rejection', async () => {
  const cause = new Error('database down');
  const error = await failure(gate.validator(filterThat(() => Promise.reject(cause))).check(users, 1));
  expect(error).toBeInstanceOf(FaultError);
  expect(error.cause).toBe(cause);
  expect(error.message).toBe('Filter Custom threw: database down');
});

it.each([true, undefined, { ok: 1 }, { ok: false }])(
  'never takes the answer %p for a pass',
  async (answer) => {
    expect(await failure(gate.validator(filterThat(() => answer)).check(users, 1))).toMatchObject({
      code: 'invalid_return',
    });
  },
);

it('reports everything that is not a filter at once', async () => {
  class Bare {}
  const error = await failure(() => (gate as any).validator(Bare, 5, (via as any)(Bare, UserExists)));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.problems).toEqual([
    expect.stringMatching(/Bare is not a filter/),
    expect.stringMatching(/a number is not a filter/),
    expect.stringMatching(/Bare is not a conversion/),
  ]);
});

it('can start with an input type, checked as strictly as an action would', async () => {
  class Lookup {
    @IsInt() id!: number;
    @IsOptional() @IsObject() meta?: object;
  }
  const byId = gate.validator(
    { input: Lookup },
    filterThat(({ id }) => ok(id)),
    UserExists,
  );
  expect(await byId.check(users, { id: 1 })).toEqual({ ok: true, value: bob });
  const refused = [{ id: '1' }, { id: 1, more: 1 }, { id: 1, meta: { constructor: 1 } }, null];
  const rules = await Promise.all(
    refused.map(async (input) => ((await byId.check(users, input)) as any).error.issues[0].rule),
  );
  expect(rules).toEqual(['isInt', 'unknownField', 'forbiddenKey', 'isObject']);
  expect(await gate.validator({ input: Number }).check(users, 0)).toEqual({ ok: true, value: 0 });
});
