// No check is skipped in silence, and none is asked twice.
import 'reflect-metadata';
import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/mapped-types';
import { Exclude, Expose, instanceToPlain, plainToInstance, Transform, Type } from 'class-transformer';
import * as cv from 'class-validator';
import { Container, inject } from 'inversify';
import { Conversion, DefinitionError, Filter, ok, Stategate } from 'stategate';
import { failure, recordingLogger, rejection } from '../support/helpers';
import { admitted } from '../support/inputs';
import { ada, bob, UserExists } from '../support/users';

const issuesOf = async (type, input) =>
  (await rejection(admitted(type, input))).issues!.map(({ path, rule }) => `${path.join('.')}:${rule}`);

class Member {
  @cv.IsInt() id!: number;
  @Conversion('id', UserExists) user!: any;
}

describe('a constraint', () => {
  it.each([
    ['passes', (answer) => answer, 1],
    ['fails', (answer) => answer, 0],
    ['passes later', (answer) => Promise.resolve(answer), 1],
    ['fails later', (answer) => Promise.resolve(answer), 0],
  ])('that %s is asked once, beside an unknown field too', async (_, wrap, value) => {
    const validate = jest.fn(wrap);
    class Code {
      @cv.ValidateBy({ name: 'unused', validator: { validate } }) code!: number;
    }
    await admitted(Code, { code: value }).catch(() => undefined);
    await rejection(admitted(Code, { code: value, stray: 1 }));
    expect(validate).toHaveBeenCalledTimes(2);
  });

  it("keeps a caller's text as it is in its message", async () => {
    class Note {
      @cv.IsInt({ message: '$value is no $property' }) count!: number;
    }
    expect((await rejection(admitted(Note, { count: "$& $property $'" }))).issues![0]!.message).toBe(
      "$& $property $' is no count",
    );
  });

  it('may sit on a getter or a method, which callers cannot pass', async () => {
    class Range {
      @cv.IsInt() from!: number;
      @cv.IsInt() to!: number;
      @cv.Min(0) get span() {
        return this.to - this.from;
      }
      @cv.IsDefined() describe() {}
    }
    expect((await admitted(Range, { from: 1, to: 3 })).span).toBe(2);
    expect(await issuesOf(Range, { from: 3, to: 1 })).toEqual(['span:min']);
    expect(await issuesOf(Range, { from: 3, to: 1, span: 0, describe: 1 })).toEqual([
      'span:unknownField',
      'describe:unknownField',
    ]);
  });
});

describe('a conversion', () => {
  class Note {
    @cv.IsString() note!: string;
  }

  it.each([
    ['PartialType', PartialType(Member), {}],
    ['OmitType', OmitType(IntersectionType(Member, Note), ['note']), {}],
    ['PickType', PickType(Member, ['id', 'user']), {}],
    ['IntersectionType', IntersectionType(Note, class extends Member {}), { note: '' }],
  ])('survives %s', async (_, mapped: any, more) => {
    class Input extends mapped {}
    expect((await admitted(Input, { id: 1, ...more })).user).toEqual(bob);
    expect((await rejection(admitted(Input, { id: 9, ...more }))).code).toBe('no_such_user');
    expect(await issuesOf(Input, { id: 1, user: ada, ...more })).toEqual(['user:unknownField']);
  });

  it('goes when its field is left out, and is refused when only its source is', async () => {
    expect(await admitted(OmitType(Member, ['user']), { id: 9 })).toEqual({ id: 9 });
    expect((await failure(admitted(OmitType(Member, ['id']), {}))).message).toMatch(/converts from "id"/);
  });

  it('changes nothing for the two libraries', () => {
    const member = plainToInstance(Member, { id: 1, user: 'forged' });
    expect(instanceToPlain(member)).toEqual({ id: 1, user: 'forged' });
    expect(cv.validateSync(member, { whitelist: true, forbidNonWhitelisted: true })).toHaveLength(1);
  });

  it('never gets a value that was let past rules which it would break', async () => {
    class Task {
      @cv.IsBoolean() on!: boolean;
      @cv.IsOptional() @cv.IsInt() a?: number;
      @cv.ValidateIf((task) => task.on) @cv.IsInt() b?: number;
      @cv.IsInt({ validateIf: (task) => task.on }) c?: number;
      @cv.ValidateIf((task) => task.on) @cv.ValidateNested() @Type(() => Member) d?: Member;
      @Conversion('a', UserExists) userA?: any;
      @Conversion('b', UserExists) userB?: any;
      @Conversion('c', UserExists) userC?: any;
    }
    const off = { on: false, a: null, b: {}, c: 'x', d: { id: [] } };
    expect(await admitted(Task, off)).toEqual(off);
    for (const on of [true, false])
      expect(await admitted(Task, { on, a: 1, b: 1, c: 1, d: { id: 1 } })).toMatchObject({
        userA: bob,
        userB: bob,
        userC: bob,
        d: { user: bob },
      });
  });
});

describe('a nested DTO', () => {
  it('is checked and converted when it comes from a default, a getter or a transform', async () => {
    const member = (id) => Object.assign(new Member(), { id });
    class Team {
      @cv.Allow() id?: unknown;
      @cv.ValidateNested() @Type(() => Member) lead = member(0);
      @cv.ValidateNested() @Type(() => Member) @Transform(({ obj }) => ({ id: obj.id })) copy!: Member;
      @cv.ValidateNested() @Type(() => Member) get self() {
        return member(this.id);
      }
    }
    expect(await admitted(Team, { id: 1, copy: { id: 0 } })).toMatchObject({
      lead: { user: ada },
      copy: { user: bob },
    });
    expect(await issuesOf(Team, { id: 'x', copy: { id: 0 } })).toEqual(['copy.id:isInt', 'self.id:isInt']);
  });

  it('may be put into shape by a transform, and still takes no unknown or converted field', async () => {
    class Form {
      @cv.ValidateNested({ each: true })
      @Type(() => Member)
      @Transform(({ value }) => [typeof value === 'string' ? JSON.parse(value) : value].flat())
      members!: Member[];
    }
    for (const members of [{ id: 1 }, '{"id":1}'])
      expect((await admitted(Form, { members })).members).toEqual([{ id: 1, user: bob }]);
    expect(await issuesOf(Form, { members: '{"id":1,"user":{}}' })).toEqual(['members.0.user:unknownField']);
    expect(await issuesOf(Form, { members: '[[]]' })).toEqual(['members.0:isObject']);
  });

  it('has its getters and transforms also when a transform gives a plain object', async () => {
    class Line {
      @Transform(({ value }) => value * 100) @cv.IsInt() cents!: number;
      @cv.IsOptional() @cv.Max(500) get total() {
        return this.cents;
      }
    }
    class Form {
      @cv.ValidateNested()
      @Type(() => Line)
      @Transform(({ value }) => (typeof value === 'string' ? JSON.parse(value) : { ...value }))
      line!: Line;
    }
    for (const line of ['{"cents":6}', { cents: 6 }])
      expect(await issuesOf(Form, { line })).toEqual(['line.total:max']);
    for (const line of ['{"cents":5}', { cents: 5 }])
      expect(await admitted(Form, { line })).toEqual({ line: { cents: 500 } });
  });

  it('takes no array for a field that is declared as a map', async () => {
    class ByName {}
    Reflect.defineMetadata('design:type', Map, ByName.prototype, 'all');
    for (const decorate of [cv.ValidateNested({ each: true }), Type(() => Member)])
      decorate(ByName.prototype, 'all');
    expect(await issuesOf(ByName, { all: [{ id: 1 }] })).toEqual(['all:isObject']);
  });

  it('may be held in a map or a set that is passed as one', async () => {
    class Groups {
      @cv.ValidateNested({ each: true }) @Type(() => Member) members!: unknown;
    }
    const { members } = await admitted(Groups, { members: new Map([['b', { id: 1 }]]) });
    expect(members).toEqual(new Map([['b', { id: 1, user: bob }]]));
    expect(await issuesOf(Groups, { members: new Map([['b', { id: '' }]]) })).toEqual(['members.b.id:isInt']);
    expect(await issuesOf(Groups, { members: new Set([{ id: 1 }, {}]) })).toEqual(['members.1.id:isInt']);
    expect((await rejection(admitted(Groups, { members: [[{ id: 1 }]] }))).message).toMatch(
      /@IsArray\(\{ each/,
    );
  });

  it('has the class that @Type picks for each input, with services for its conversions', async () => {
    @Filter()
    class Priced {
      constructor(@inject('price') private readonly price: number) {}
      filter() {
        return ok(this.price);
      }
    }
    class Item {
      @cv.IsString() sku!: string;
      @Conversion('sku', Priced) price!: any;
    }
    class Broken {
      @cv.ValidateNested() inner!: object;
    }
    class Either {
      @cv.IsString() kind!: string;
      @cv.ValidateNested()
      @Type((help) => ({ item: Item, member: Member, broken: Broken })[help!.object.kind.toLowerCase()])
      it!: object;
    }
    const container = new Container();
    container.bind('price').toConstantValue(5);
    expect(
      (await admitted(Either, { kind: 'ITEM', it: { sku: 'a' } }, new Stategate({ container }))).it.price,
    ).toBe(5);
    expect(await issuesOf(Either, { kind: 'member', it: { id: 'a' } })).toEqual(['it.id:isInt']);
    expect(await issuesOf(Either, { kind: 'other', it: {} })).toEqual(['it:unknownValue']);
    for (let time = 0; time < 2; time++)
      expect(await failure(admitted(Either, { kind: 'broken', it: {} }))).toBeInstanceOf(DefinitionError);
  });

  it('is refused if a bare @Type() cannot know its class', async () => {
    class Bare {
      @cv.ValidateNested({ each: true }) @Type() members!: Member[];
    }
    expect((await failure(admitted(Bare, {}))).message).toMatch(/Bare\.members has a bare @Type\(\)/);
  });
});

it('builds a class without rules, and bytes, as class-transformer does', async () => {
  class Money {
    @Type(() => Number) cents!: number;
  }
  class Upload {
    @cv.IsInstance(Money) @Type(() => Money) fee!: Money;
    @cv.IsInstance(Buffer) @Type(() => Buffer) bytes!: Buffer;
    @cv.Allow() @Type(() => Buffer) @Transform(({ value }) => Buffer.from(value, 'base64')) coded!: Buffer;
  }
  expect(await admitted(Upload, { fee: { cents: '5' }, bytes: 'a', coded: 'aGk=' })).toEqual({
    fee: { cents: 5 },
    bytes: Buffer.from('a'),
    coded: Buffer.from('hi'),
  });
});

it('warns once of each decorator that is not applied and would have mattered', async () => {
  @Exclude()
  class Inner {
    @cv.Allow() hidden?: string;
  }
  class Account {
    @Exclude() @cv.Allow() role?: string;
    @Exclude({ toPlainOnly: true }) @cv.Allow() password?: string;
    @Expose({ name: 'user_name' }) @cv.Allow() userName?: string;
    @Expose() @cv.Allow() same?: string;
    @Type(() => Boolean) @cv.Allow() active?: boolean;
    @cv.IsOptional() @cv.ValidateNested() @Type(() => Inner) inner?: Inner;
  }
  const logger = recordingLogger();
  for (let time = 0; time < 2; time++)
    expect(await admitted(Account, { role: 'a' }, new Stategate({ logger }))).toEqual({ role: 'a' });
  expect(logger.warnings.map((warning) => warning.split(/ (is|does) not/)[0]).sort()).toEqual([
    '@Exclude() on Account.role',
    '@Exclude() on Inner',
    '@Expose() on Account.userName',
    '@Type on Account.active',
  ]);
});

describe('a date', () => {
  class Booking {
    @Type(() => Date) @cv.Allow() on!: Date;
  }
  const noon = new Date(2024, 2, 4, 12);

  it.each([
    ...[
      '2024-02-29',
      '2024-03',
      '2024',
      '2024-03-04T10:00:00.5+02:00',
      '2024-03-04 10:00:00+00',
      '+012024-03-04',
    ],
    ...[
      '2024/03/04',
      '2024-3-4',
      '03/13/2024',
      '3/3/2024 1:00 PM',
      '4 March 2024',
      'Mar. 4, 2024',
      'March 2024',
      '2024-03-04Z',
    ],
    ...[
      noon.toString(),
      noon.toUTCString(),
      noon.toDateString(),
      'Mon Mar 4 10:00:00 2024',
      '4 Mar 2024 10:00 -0500',
    ],
  ])('is read from %s', async (on) => {
    expect((await admitted(Booking, { on })).on).toEqual(new Date(on));
  });

  it.each([
    ...[
      '2023-02-29',
      '2024-04-31T00:00:00Z',
      '2024-02-30 10:00',
      '2024/02/30',
      'Feb 30 2024',
      '31 April 2024',
    ],
    ...[
      '04.03.2024',
      '3/4/2024',
      '04-03-2024 10:00',
      '13/03/2024',
      '1/2/3',
      '4 March 24',
      'March 4',
      '0024-3-4',
    ],
    ...['room 1', 'room 2024', 'marketing 2024', '1', '', '2024-03-04T25:00', '4 March 2024 10:75', 8.7e15],
  ])('is refused as %j, even without @IsDate', async (on) => {
    expect((await rejection(admitted(Booking, { on }))).message).toMatch(/^on must be a real date/);
  });

  it('may be read by a transform of its own', async () => {
    class German {
      @Type(() => Date)
      @Transform(({ obj }) => new Date(obj.on.split('.').reverse().join('-')))
      @cv.IsDate()
      on!: Date;
    }
    expect((await admitted(German, { on: '04.03.2024' })).on).toEqual(new Date('2024-03-04'));
  });
});
