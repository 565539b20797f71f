import { Controller, Get, Inject, Injectable, Logger, Req, Scope } from '@nestjs/common';
import { ContextIdFactory, ModuleRef, REQUEST } from '@nestjs/core';
import { Action, after, Filter, Graph, ok, type State, Stategate } from 'stategate';
import { StategateModule } from 'stategate/nest';
import request from 'supertest';
import { start } from './apps';

@Injectable({ scope: Scope.REQUEST })
class Visit {
  readonly notes: string[] = [];
  constructor(@Inject(REQUEST) readonly request?: { headers: { user?: string } }) {}
}

@Filter()
class Noted {
  constructor(private readonly visit: Visit) {}
  filter(_: State, value: undefined) {
    this.visit.notes.push('filter');
    return ok(value);
  }
}

@Injectable()
class Traffic {
  /** What each step waits for. */
  hold: Promise<unknown> | undefined;
  onCall = () => {};
  onStep = (_user: string | undefined) => {};
}

@Action({ filters: [Noted] })
class Sign {
  constructor(
    private readonly visit: Visit,
    private readonly traffic: Traffic,
  ) {}
  async run() {
    await this.traffic.hold;
    const user = this.visit.request?.headers.user;
    this.traffic.onStep(user);
    return { user, notes: this.visit.notes };
  }
}

@Graph({ name: 'signing', actions: { sign: Sign }, entrypoint: 'sign' })
class Signing {}

@Controller()
class Plain {
  private readonly shared;
  constructor(
    private readonly gate: Stategate,
    private readonly traffic: Traffic,
    private readonly moduleRef: ModuleRef,
  ) {
    this.shared = gate.timeline({ state: {} });
  }

  @Get('shared')
  async sign() {
    const applied = this.shared.apply(Sign);
    this.traffic.onCall();
    return (await applied).result;
  }

  @Get('looked-up')
  async lookUp(@Req() incoming: object) {
    await this.shared.apply(Sign);
    return (await this.moduleRef.resolve(Visit, ContextIdFactory.getByRequest(incoming), { strict: false }))
      .notes;
  }

  @Get('send')
  send() {
    return this.gate.send(Signing, 'S1', { action: 'sign', start: true });
  }
}

@Controller()
class Scoped {
  constructor(
    private readonly gate: Stategate,
    private readonly visit: Visit,
  ) {}

  @Get('scoped')
  async sign() {
    this.visit.notes.push('controller');
    return (await this.gate.timeline({ state: {} }).apply(Sign)).result;
  }
}

const metadata = (graphs = [Signing]) => ({
  imports: [StategateModule.forRoot({ graphs })],
  controllers: [Plain, Scoped],
  providers: [Visit, Noted, Sign, Traffic],
});

describe.each(['express', 'fastify'])('request scope on %s', (platform) => {
  let app;
  const get = async (path: string, user = 'ada') =>
    (await request(app.getHttpServer()).get(path).set({ user })).body;
  beforeEach(async () => void (app = await start(metadata(), { platform })));

  it('shares the instances of a request-scoped controller', async () => {
    expect(await get('/scoped')).toEqual({ user: 'ada', notes: ['controller', 'filter'] });
  });

  it('shares them with a controller that looks them up', async () => {
    expect(await get('/looked-up')).toEqual(['filter']);
  });

  it('keeps apart requests whose calls queue on one timeline', async () => {
    const users = ['a', 'b', 'c', 'd', 'e'];
    const traffic = app.get(Traffic);
    let calls = 0;
    traffic.hold = new Promise<void>(
      (release) => (traffic.onCall = () => ++calls === users.length && release()),
    );
    expect(await Promise.all(users.map((user) => get('/shared', user)))).toEqual(
      users.map((user) => ({ user, notes: ['filter'] })),
    );
  });

  it("keeps the sender's request from the scheduler", async () => {
    const stepped = new Promise((resolve) => (app.get(Traffic).onStep = resolve));
    await get('/send');
    expect(await stepped).toBeUndefined();
  });
});

it('a durable provider is kept for each tenant, and sees only what the strategy shares', async () => {
  @Action()
  @Injectable({ scope: Scope.REQUEST, durable: true })
  class Count {
    uses = 0;
    constructor(@Inject(REQUEST) private readonly shared: object) {}
    run() {
      return { ...this.shared, uses: ++this.uses };
    }
  }
  const trees = { a: ContextIdFactory.create(), b: ContextIdFactory.create() };
  ContextIdFactory.apply({
    attach: (id, { tenant }: any) => ({
      resolve: (info) => (info.isTreeDurable ? trees[tenant] : id),
      payload: { tenant },
    }),
  });
  try {
    const app = await start({ imports: [StategateModule.forRoot()], providers: [Count] });
    const timeline = app.get(Stategate).timeline({ state: {} });
    const results: unknown[] = [];
    for (const tenant of ['a', 'b', 'a'])
      results.push(
        (await timeline.apply(Count, undefined, { scope: { [REQUEST]: { tenant, user: 'ada' } } })).result,
      );
    expect(results).toEqual([
      { tenant: 'a', uses: 1 },
      { tenant: 'b', uses: 1 },
      { tenant: 'a', uses: 2 },
    ]);
  } finally {
    ContextIdFactory.apply(undefined as never);
  }
});

describe('outside a request', () => {
  it('each use has new instances, unless `scope` gives a request', async () => {
    const timeline = (await start(metadata())).get(Stategate).timeline({ state: {} });
    expect((await timeline.apply(Sign)).result).toEqual({ user: undefined, notes: [] });
    const scope = { [REQUEST]: { headers: { user: 'job' } } };
    expect((await timeline.apply(Sign, undefined, { scope })).result).toEqual({
      user: 'job',
      notes: ['filter'],
    });
    await expect(timeline.apply(Sign, undefined, { scope: { LIMIT: 5 } })).rejects.toThrow(
      'only an object under REQUEST',
    );
  });

  it("a timer's action that injects REQUEST is warned of in Nest's log", async () => {
    @Graph({
      name: 'timed',
      actions: { a: Sign, b: Sign },
      entrypoint: 'a',
      transitions: [['a', 'b', after(5)]],
    })
    class Timed {}
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation();
    await start(metadata([Timed]));
    expect(warn.mock.calls).toEqual([
      [expect.stringContaining('"b" is the target of a timer and injects REQUEST')],
    ]);
    warn.mockRestore();
  });
});
