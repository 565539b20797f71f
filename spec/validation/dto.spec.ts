import 'reflect-metadata';
import { Transform, Type } from 'class-transformer';
import {
  Allow,
  IsArray,
  IsBoolean,
  IsDate,
  IsInt,
  IsObject,
  IsOptional,
  IsString,
  Length,
  Min,
  ValidateBy,
  ValidateNested,
} from 'class-validator';
import { action, Conversion, DefinitionError, Filter, ok, Stategate } from 'stategate';
import { failure, rejection } from '../support/helpers';
import { admitted } from '../support/inputs';
import { ada, bob, UserExists, UserIsAdmin } from '../support/users';

class Address {
  @IsString() city!: string;
}
class Line {
  @IsInt() @Min(1) quantity!: number;
}
class Order {
  @ValidateNested() @Type(() => Address) address!: Address;
  @IsArray() @ValidateNested() @Type(() => Line) lines!: Line[];
  @IsOptional() @IsBoolean() @Type(() => Boolean) refund?: boolean;
  @IsOptional() @IsString({ each: true }) tags?: string[];
  @IsOptional() @IsObject() meta?: object;
}
const order = { address: { city: 'Oslo' }, lines: [{ quantity: 1 }] };

const issuesOf = async (type, input) =>
  (await rejection(admitted(type, input))).issues!.map(({ path, rule }) => `${path.join('.')}:${rule}`);

it('builds instances, nested ones too', async () => {
  const valid = await admitted(Order, order);
  expect(valid).toEqual(order);
  expect([valid.constructor, valid.address.constructor, valid.lines[0].constructor]).toEqual([
    Order,
    Address,
    Line,
  ]);
});

it('reports every failure together, with paths', async () => {
  const input = { address: { city: 5, zip: 1 }, lines: [{ quantity: 1 }, { quantity: 0 }], admin: true };
  expect(await issuesOf(Order, input)).toEqual([
    'address.zip:unknownField',
    'admin:unknownField',
    'address.city:isString',
    'lines.1.quantity:min',
  ]);
  expect(await rejection(admitted(Order, { ...order, lines: [{ quantity: 0 }] }))).toMatchObject({
    code: 'invalid_input',
    filter: 'Order',
    path: ['lines', 0, 'quantity'],
    message: 'lines[0].quantity must not be less than 1',
  });
});

it.each([
  [{ lines: [] }, 'address:isDefined'],
  [{ ...order, address: null }, 'address:isDefined'],
  [{ ...order, address: [] }, 'address:isObject'],
  [{ ...order, address: [{ city: 'Oslo' }] }, 'address:isObject'],
  [{ ...order, address: new Date() }, 'address:isObject'],
  [{ ...order, lines: [[]] }, 'lines.0:isObject'],
  [{ ...order, lines: [null] }, 'lines.0:isObject'],
  [{ ...order, lines: { quantity: 1 } }, 'lines:isArray'],
  [{ ...order, tags: 'one' }, 'tags:isArray'],
  [{ ...order, refund: 'false' }, 'refund:isBoolean'],
  [{ ...order, lines: [{ quantity: '1' }] }, 'lines.0.quantity:isInt'],
  [[], ':isObject'],
  ['text', ':isObject'],
  [null, ':isObject'],
  [undefined, ':isDefined'],
])('rejects %j', async (input, issue) => {
  expect(await issuesOf(Order, input)).toContain(issue);
});

it.each(['__proto__', 'constructor'])('rejects the key %s at any depth', async (key) => {
  const hostile = JSON.parse(`{"${key}":{"admin":true}}`);
  expect(await issuesOf(class Empty {}, hostile)).toEqual([`${key}:forbiddenKey`]);
  expect(await issuesOf(Order, { ...order, meta: { a: [hostile] } })).toEqual([
    `meta.a.0.${key}:forbiddenKey`,
  ]);
  expect(({} as any).admin).toBeUndefined();
});

it('lets a DTO with no rules accept {} alone', async () => {
  class Empty {}
  expect(await admitted(Empty, {})).toBeInstanceOf(Empty);
  expect(await issuesOf(Empty, { a: 1 })).toEqual(['a:unknownField']);
});

it('rejects input that is too deep or cyclic, at a limit that can be set', async () => {
  const nest = (levels: number) => JSON.parse('{"a":'.repeat(levels) + '1' + '}'.repeat(levels));
  const loop: any = {};
  loop.a = loop;
  await admitted(Order, { ...order, meta: nest(63) });
  for (const meta of [nest(64), nest(5000), loop])
    expect((await issuesOf(Order, { ...order, meta }))[0]).toMatch(/:maxDepth$/);
  await admitted(Order, { ...order, meta: nest(64) }, new Stategate({ limits: { inputDepth: 65 } }));
  expect(() => new Stategate({ limits: { inputDepth: 1001 } })).toThrow(/at most 1000/);
});

it('leaves an omitted field absent, so that merging it erases nothing', async () => {
  class Patch {
    @IsOptional() @IsString() name?: string;
    @IsOptional() @IsString() email?: string;
  }
  class WithDefault extends Patch {
    @IsInt() page?: number = 1;
  }
  const patch = action({ input: Patch, writes: ['name', 'email'] }, (state, input) =>
    state.update({ ...input }),
  );
  const timeline = new Stategate().timeline({ state: { name: 'a', email: 'a@example.com' } });
  await timeline.apply(patch, Object.assign(new Patch(), { name: 'b' }));
  expect(timeline.state.getAll()).toEqual({ name: 'b', email: 'a@example.com' });
  expect(Object.entries(await admitted(WithDefault, {}))).toEqual([['page', 1]]);
});

it('coerces only where asked', async () => {
  class Query {
    @Type(() => Number) @IsInt() page!: number;
    @Type(() => Date) @IsDate() since!: Date;
    @Transform(({ value }) => value.trim()) @Length(1) name!: string;
  }
  const query = { page: '2', since: '2020-01-02T00:00:00Z', name: ' a ' };
  expect(await admitted(Query, query)).toEqual({ page: 2, since: new Date(query.since), name: 'a' });
  expect(await issuesOf(Query, { page: '', since: 'never', name: ' ' })).toEqual([
    'page:isInt',
    'since:isDate',
    'name:isLength',
  ]);
});

it('picks a nested type by its discriminator', async () => {
  const subTypes = [
    { name: 'address', value: Address },
    { name: 'line', value: Line },
  ];
  class Holder {
    @ValidateNested() @Type(() => Object, { discriminator: { property: 'kind', subTypes } }) item!: object;
  }
  expect((await admitted(Holder, { item: { kind: 'line', quantity: 2 } })).item).toBeInstanceOf(Line);
  expect(await issuesOf(Holder, { item: { kind: 'line', quantity: 0 } })).toEqual(['item.quantity:min']);
  expect(await issuesOf(Holder, { item: { kind: 'other' } })).toEqual(['item.kind:isIn']);
});

it('waits for a rule that returns a promise without saying so', async () => {
  class Signup {
    @ValidateBy({ name: 'isFree', validator: { validate: (name) => Promise.resolve(name !== 'taken') } })
    name!: string;
  }
  expect(await issuesOf(Signup, { name: 'taken' })).toEqual(['name:isFree']);
  expect(await admitted(Signup, { name: 'free' })).toEqual({ name: 'free' });
});

it("inherits rules, but a redeclared field's rules replace its parent's, as in class-validator", async () => {
  class Bulk extends Line {
    @IsString() note!: string;
  }
  class Loose extends Line {
    @IsInt() override quantity = 0;
  }
  expect(await issuesOf(Bulk, { quantity: 0, note: '' })).toEqual(['quantity:min']);
  expect(await admitted(Loose, { quantity: -1 })).toEqual({ quantity: -1 });
});

it('refuses nesting that would go unchecked, naming each field', async () => {
  class Careless {
    @ValidateNested() address!: Address;
    @IsObject() @Type(() => Line) line!: Line;
  }
  const error = await failure(admitted(Careless, {}));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.problems).toEqual([
    expect.stringMatching(/Careless\.address.*@Type/),
    expect.stringMatching(/Careless\.line.*@ValidateNested/),
  ]);
});

describe('field conversions', () => {
  const lookups = jest.fn();
  @Filter()
  class Counted {
    filter(_, id) {
      lookups(id);
      return ok(id);
    }
  }
  class Member {
    @IsInt() id!: number;
    @Conversion('id', Counted, UserExists) user!: any;
  }
  class Team {
    @IsOptional() @IsInt() leadId?: number;
    @Conversion('leadId', UserExists) lead?: any;
    @Conversion('lead', UserIsAdmin) boss?: any;
    @ValidateNested({ each: true }) @Type(() => Member) members!: Member[];
  }

  it('derive fields in order, in nested DTOs too', async () => {
    expect(await admitted(Team, { leadId: 0, members: [{ id: 1 }] })).toEqual({
      leadId: 0,
      lead: ada,
      boss: { admin: ada },
      members: [{ id: 1, user: bob }],
    });
  });

  it('leave a field absent when its source is', async () => {
    expect(Object.keys(await admitted(Team, { members: [] }))).toEqual(['members']);
  });

  it("reject with the source's path", async () => {
    expect(await rejection(admitted(Team, { members: [{ id: 0 }, { id: 9 }] }))).toMatchObject({
      code: 'no_such_user',
      path: ['members', 1, 'id'],
    });
  });

  it('are never accepted from a caller', async () => {
    expect(await issuesOf(Team, { members: [], boss: { admin: bob } })).toEqual(['boss:unknownField']);
  });

  it('do not run until every rule has passed', async () => {
    lookups.mockClear();
    await rejection(admitted(Team, { members: [{ id: 0 }, { id: '1; DROP TABLE' }] }));
    expect(lookups).not.toHaveBeenCalled();
  });

  it('need a source, and take no rules', async () => {
    class Wrong {
      @Allow() @((Conversion as any)('missing', UserExists)) user!: any;
    }
    expect((await failure(admitted(Wrong, {}))).problems).toHaveLength(2);
  });
});
