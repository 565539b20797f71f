import { getEventListeners } from 'node:events';
import { IsInt, MinLength } from 'class-validator';
import {
  AbortedError,
  Action,
  type ActionContext,
  Conversion,
  type Converted,
  FaultError,
  Filter,
  type Hooks,
  ok,
  reject,
  State,
  Stategate,
  TimeoutError,
  unchecked,
  UsageError,
} from 'stategate';
import { manualClock } from '../support/clock';
import { heapGrowth } from '../support/heap';
import { deferred, failure, rejection } from '../support/helpers';

@Filter()
class ToTitle {
  filter(_: State, id: number) {
    return id === 1 ? ok('Countess') : reject('no_such_title', 'No such title');
  }
}

class Rename {
  @IsInt() id!: number;
  @MinLength(2) name!: string;
}

@Filter()
class IsAdmin {
  filter<T>(_: State, input: T, { caller }: ActionContext) {
    return caller === 'admin' ? ok(input) : reject('forbidden', 'Only for admins');
  }
}

type Work = (context: ActionContext) => unknown;

class Users {
  @Action({ stateless: true, input: Rename, filters: [IsAdmin], redact: ['name'] })
  async rename(input: Rename, _context: ActionContext) {
    await Promise.resolve();
    return input;
  }

  @Action({ stateless: true })
  count() {
    return 2;
  }

  @Action({ stateless: true, input: Number, optional: true })
  page(size: number = 10) {
    return size;
  }

  @Action({ stateless: true, input: unchecked<Work>() })
  run(work: Work, context: ActionContext) {
    return work(context);
  }

  @Action({ stateless: true, input: unchecked<Work>(), retry: { attempts: 3, delayMs: 5 } })
  retried(work: Work, context: ActionContext) {
    return work(context);
  }

  @Action({ stateless: true, input: unchecked<Work>(), timeout: 50 })
  limited(work: Work, context: ActionContext) {
    return work(context);
  }

  @Action({ stateless: true, input: Number })
  key(_: number, context: ActionContext) {
    return context.idempotencyKey;
  }
}

const users = new Stategate({ clock: manualClock() }).service(Users);
const admin = { caller: 'admin' };
const ada = { id: 1, name: 'Ada' };
const never = () => new Promise(() => undefined);

describe('the checks of a service', () => {
  it('hand the method an instance of its DTO, and give what it returns', async () => {
    expect(await users.rename(ada, admin)).toStrictEqual(Object.assign(new Rename(), ada));
  });

  it('reject by the input type, and then by the filters', async () => {
    expect((await rejection(users.rename({ id: 1, name: 'A' }))).code).toBe('invalid_input');
    expect((await rejection(users.rename(undefined as never, admin))).code).toBe('invalid_input');
    expect(await rejection(users.rename(ada))).toMatchObject({ code: 'forbidden', filter: 'IsAdmin' });
  });

  it('do not run on a bare instance', async () => {
    expect(await new Users().rename({ id: 0.5, name: '' }, {} as never)).toEqual({ id: 0.5, name: '' });
  });

  it('convert fields', async () => {
    class Award {
      @IsInt() id!: number;
      @Conversion('id', ToTitle) title!: Converted<string>;
    }
    class Honours {
      @Action({ stateless: true, input: Award })
      award({ title }: Award) {
        return title;
      }
    }
    const honours = new Stategate().service(Honours);
    expect(await honours.award({ id: 1 })).toBe('Countess');
    expect((await rejection(honours.award({ id: 2 }))).code).toBe('no_such_title');
  });

  it('see the input as it was when the call was made', async () => {
    const input = { ...ada };
    const slow = new Stategate({ hooks: [{ beforeCall: () => Promise.resolve() }] }).service(Users);
    const renaming = slow.rename(input, admin);
    input.name = 'Eve';
    expect((await renaming).name).toBe('Ada');
  });

  it('allow no input, or an optional one', async () => {
    expect([await users.count(), await users.page(), await users.page(3)]).toEqual([2, 10, 3]);
    expect((await rejection(users.count(admin as never))).message).toContain('takes no input');
  });
});

describe('what a method returns', () => {
  const state = State.of({ a: 1 });

  it.each([[state], [{ result: 1, state }], [undefined], [null], [new Map()], [() => 1]])(
    'comes back as it is: %p',
    async (value) => {
      expect(await users.run(() => value)).toBe(value);
      expect(await users.run(async () => value)).toBe(value);
    },
  );

  it('is what a generator returns in the end', async () => {
    const spell = async function* () {
      yield 'a';
      return 'done';
    };
    expect(await users.run(spell)).toBe('done');
  });

  it('is not read', async () => {
    const read = jest.fn();
    await users.run(() => Object.defineProperty({}, 'lazy', { get: read, enumerable: true }));
    expect(read).not.toHaveBeenCalled();
  });
});

describe('a call on a service', () => {
  it('overlaps with others, each with its own caller', async () => {
    const second = deferred();
    const first = users.run(({ caller }) => second.promise.then(() => caller), { caller: 'first' });
    expect(await users.run(({ caller }) => caller, { caller: 'second' })).toBe('second');
    second.resolve();
    expect(await first).toBe('first');
  });

  it('fails with the cause of a fault', async () => {
    const cause = new Error('Disk full');
    const error = await failure(users.run(() => Promise.reject(cause)));
    expect(error).toBeInstanceOf(FaultError);
    expect(error.cause).toBe(cause);
    expect(error.message).toContain('Users.run');
  });

  it('is retried under one key, which no other call has', async () => {
    const keys: string[] = [];
    const work: Work = ({ idempotencyKey, attempt }) => {
      keys.push(idempotencyKey);
      if (attempt < 3) throw new Error('Busy');
      return attempt;
    };
    expect(await Promise.all([users.retried(work), users.retried(work)])).toEqual([3, 3]);
    expect([keys.length, new Set(keys).size]).toEqual([6, 2]);
  });

  it('times out', async () => {
    expect(await failure(users.limited(never))).toBeInstanceOf(TimeoutError);
  });

  it('is aborted alone, and leaves no listener', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const other = deferred<string>();
    let seen: AbortSignal | undefined;
    const aborted = users.run((context) => ((seen = context.signal), never()), { signal });
    const spared = users.run(() => other.promise);
    controller.abort();
    other.resolve('fine');
    expect(await failure(aborted)).toBeInstanceOf(AbortedError);
    expect([seen!.aborted, await spared, getEventListeners(signal, 'abort')]).toEqual([true, 'fine', []]);
    const work = jest.fn();
    expect(await failure(users.run(work, { signal }))).toBeInstanceOf(AbortedError);
    expect(work).not.toHaveBeenCalled();
  });

  it('has a context outside any application', async () => {
    const context = await users.run((given) => given, { tenant: 'acme' });
    expect(context).toMatchObject({ applicationId: '', tenant: 'acme', action: 'Users.run', sequence: 0 });
    await expect(users.run(({ send }) => send!('a', { action: 'b' }))).rejects.toThrow('gate.send()');
  });

  it.each([
    [{ idempotencyKey: 'once' }, 'has no journal'],
    [{ calller: 'me' }, 'Did you mean "caller"?'],
    [{ tenant: 1 }, 'A tenant must be'],
    [{ signal: new AbortController() }, 'must be an AbortSignal'],
    ['admin', 'an object of options'],
  ])('refuses the options %p', async (options, message) => {
    const error = await failure(users.count(undefined, options as never));
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
  });

  it('hands on the caller, tenant and signal of a context', async () => {
    const controller = new AbortController();
    const inner = deferred<ActionContext>();
    const outer = users.run((context) => users.run((given) => (inner.resolve(given), never()), context), {
      ...admin,
      tenant: 'acme',
      signal: controller.signal,
    });
    const context = await inner.promise;
    controller.abort();
    expect(await failure(outer)).toBeInstanceOf(AbortedError);
    expect([context.caller, context.tenant, context.signal.aborted]).toEqual(['admin', 'acme', true]);
  });

  it('keeps its key when the call whose context it was given is retried', async () => {
    const keys: string[][] = [];
    await users.retried(async (context) => {
      keys.push([await users.key(1, context), await users.key(2, context)]);
      if (context.attempt === 1) throw new Error('Busy');
    });
    expect(keys[1]).toEqual(keys[0]);
    expect(keys[0]![0]).not.toBe(keys[0]![1]);
  });

  it('stores nothing, and keeps nothing', async () => {
    const gate = new Stategate({ recordRejections: true, hooks: [{ afterStep: () => undefined }] });
    const growth = await heapGrowth(async () => {
      for (let count = 0; count < 10_000; count++) await gate.service(Users).rename(ada, admin);
    });
    await rejection(gate.service(Users).rename(ada));
    expect(growth).toBeLessThan(1);
    expect((await gate.list()).items).toEqual([]);
  });
});

describe('the hooks of a service', () => {
  function hooked() {
    const log: unknown[] = [];
    const hooks: Hooks = {
      beforeCall: ({ method, graph, caller }) => log.push(['call', method, graph, caller]),
      beforeStep: ({ action, input }) => log.push(['step', action, input]),
      aroundFilter: ({ name }, next) => (log.push(['filter', name]), next()),
      onRejection: (_, { code }) => log.push(['rejection', code]),
      afterStep: (_, outcome) => log.push([outcome.status, 'result' in outcome && outcome.result]),
      afterCall: (_, error) => log.push(['end', error !== undefined]),
    };
    return { log, service: new Stategate({ hooks: [hooks] }).service(Users) };
  }

  it('see a call with one step, redacted', async () => {
    const { log, service } = hooked();
    await service.rename(ada, admin);
    const redacted = { id: 1, name: '[redacted]' };
    expect(log).toEqual([
      ['call', 'service', null, 'admin'],
      ['step', 'Users.rename', redacted],
      ['filter', 'IsAdmin'],
      ['committed', redacted],
      ['end', false],
    ]);
  });

  it('see a rejection', async () => {
    const { log, service } = hooked();
    await rejection(service.rename(ada));
    expect(log.slice(-3)).toEqual([
      ['rejection', 'forbidden'],
      ['failed', false],
      ['end', true],
    ]);
  });
});
