import {
  type ArgumentsHost,
  Catch,
  Controller,
  ForbiddenException,
  Get,
  HttpException,
} from '@nestjs/common';
import { Injectable, Logger, Module, Param, UseFilters, UseGuards } from '@nestjs/common';
import { APP_FILTER, ExternalContextCreator } from '@nestjs/core';
import { action, ConflictError, Graph, RejectedError, Stategate, StoreError } from 'stategate';
import { StategateModule } from 'stategate/nest';
import request from 'supertest';
import { Pay, PAYING, Payment, start } from './apps';

class OutOfStock extends Error {}

@Graph({ name: 'other', actions: { pay: Pay }, entrypoint: 'pay' })
class Other {}

const throwing = (error: unknown) => (gate: Stategate) =>
  gate.timeline({ state: {} }).apply(action({ name: 'fail' }, () => Promise.reject(error)));

const CALLS: Record<string, (gate: Stategate) => Promise<unknown>> = {
  rejected: (gate) => gate.start(Payment, { run: { input: 900 } }),
  missing: (gate) => gate.resume(Payment, 'secret'),
  mismatch: (gate) => gate.resume(Other, 'P1'),
  taken: (gate) => gate.start(Payment, { id: 'P1' }),
  closed: (gate) => gate.send(Payment, 'P1', { action: 'secret' } as never),
  stale: async (gate) => (await gate.resume(Payment, 'P1')).run({ input: 1, expectedSequence: 9 }),
  longId: (gate) => gate.resume(Payment, 'x'.repeat(300)),
  emptyKey: async (gate) => (await gate.resume(Payment, 'P1')).run({ input: 1, idempotencyKey: '' }),
  conflict: () => Promise.reject(new ConflictError('conflict', 'secret')),
  outage: () => Promise.reject(new StoreError('secret')),
  forbidden: throwing(new ForbiddenException('Not yours.')),
  fault: throwing(new OutOfStock('secret')),
  own: () => Promise.reject(new OutOfStock('secret')),
};

function answering(name: string, ...types: any[]) {
  @Catch(...types)
  class Answer {
    catch(error: unknown, host: ArgumentsHost) {
      const status = error instanceof HttpException ? error.getStatus() : 418;
      host.switchToHttp().getResponse().status(status).send({ by: name });
    }
  }
  return Answer;
}

@Injectable()
class Guard {
  constructor(private readonly gate: Stategate) {}
  async canActivate(context) {
    return Boolean(await CALLS[context.switchToHttp().getRequest().params.name]!(this.gate));
  }
}

@Controller()
class Calls {
  constructor(private readonly gate: Stategate) {}

  @Get('call/:name')
  call(@Param('name') name: string) {
    return CALLS[name]!(this.gate);
  }

  @Get('filtered/:name')
  @UseFilters(answering('route', RejectedError, OutOfStock))
  filtered(@Param('name') name: string) {
    return this.call(name);
  }

  @Get('guarded/:name')
  @UseGuards(Guard)
  guarded() {}

  @Get('behind')
  behind() {}
}

@Module({})
class WithMiddleware {
  constructor(private readonly gate: Stategate) {}
  configure(consumer) {
    consumer.apply(() => CALLS.missing!(this.gate)).forRoutes('behind');
  }
}

let logged: jest.SpyInstance;
beforeEach(() => void (logged = jest.spyOn(Logger.prototype, 'error').mockImplementation()));
afterEach(() => logged.mockRestore());

describe.each(['express', 'fastify'])('errors on %s', (platform) => {
  async function serve(providers: any[] = [], prepare?: (app) => unknown) {
    const imports = [StategateModule.forRoot(), WithMiddleware];
    const app = await start(
      { imports, controllers: [Calls], providers: [...PAYING, ...providers] },
      { platform, prepare },
    );
    await app.get(Stategate).start(Payment, { id: 'P1' });
    return (path: string) => request(app.getHttpServer()).get(path);
  }

  it('are problem details that name nothing inside, from a controller or a guard', async () => {
    const get = await serve();
    const expected = {
      rejected: [422, 'over_limit'],
      missing: [404, 'not_found'],
      mismatch: [404, 'not_found'],
      taken: [409, 'application_exists'],
      closed: [409, 'action_not_available'],
      conflict: [409, 'conflict'],
      stale: [412, 'stale_sequence'],
      longId: [400, 'bad_request'],
      emptyKey: [400, 'bad_request'],
      outage: [503, 'unavailable'],
    };
    for (const route of ['call', 'guarded'])
      for (const [name, [status, code]] of Object.entries(expected)) {
        const { type, body, text, ...answer } = await get(`/${route}/${name}`);
        expect([name, answer.status, type, body.code]).toEqual([
          name,
          status,
          'application/problem+json',
          code,
        ]);
        expect(text).not.toMatch(/secret|WithinLimit|pay/);
      }
    expect(logged.mock.calls).toEqual(
      Array(2).fill(['A request failed.', expect.stringContaining('secret')]),
    );
    expect((await get('/call/conflict')).headers['retry-after']).toBe('1');
    expect((await get('/call/rejected')).body).toEqual({
      type: 'about:blank',
      title: 'Unprocessable Entity',
      status: 422,
      code: 'over_limit',
      detail: 'The limit is 500.',
      path: [],
    });
    expect(await get('/behind')).toMatchObject({ status: 404, type: 'application/problem+json' });
  });

  it("keep the status of an action's HttpException", async () => {
    const get = await serve();
    for (const route of ['call', 'guarded'])
      expect(await get(`/${route}/forbidden`)).toMatchObject({
        status: 403,
        body: { message: 'Not yours.' },
      });
  });

  it("are otherwise logged, and get Nest's own 500", async () => {
    const get = await serve();
    for (const name of ['fault', 'own'])
      expect((await get(`/call/${name}`)).body).toEqual({
        statusCode: 500,
        message: 'Internal server error',
      });
    expect(logged.mock.calls.map(([error]) => error.constructor.name)).toEqual(['FaultError', 'OutOfStock']);
  });

  it('go to a filter that names their class, or that of what an action threw', async () => {
    const get = await serve([{ provide: APP_FILTER, useClass: answering('module', ConflictError) }], (app) =>
      app.useGlobalFilters(new (answering('app', StoreError))()),
    );
    const paths = [
      'filtered/rejected',
      'filtered/fault',
      'filtered/own',
      'call/conflict',
      'guarded/conflict',
      'call/outage',
    ];
    const answers = await Promise.all(paths.map((path) => get(`/${path}`)));
    expect(answers.map(({ body }) => body.by)).toEqual([
      'route',
      'route',
      'route',
      'module',
      'module',
      'app',
    ]);
    expect((await get('/filtered/missing')).status).toBe(404);
  });

  it.each([[[]], [[Error]], [[HttpException]]])('reach @Catch(%p) as HttpExceptions', async (types) => {
    const get = await serve([{ provide: APP_FILTER, useClass: answering('all', ...types) }]);
    expect(await get('/call/rejected')).toMatchObject({ status: 422, body: { by: 'all' } });
    expect(await get('/call/forbidden')).toMatchObject({ status: 403, body: { by: 'all' } });
  });
});

it('leaves errors as they are in a context such as GraphQL', async () => {
  const app = await start({ imports: [StategateModule.forRoot()], controllers: [Calls], providers: PAYING });
  const calls = app.get(Calls);
  const rest = [undefined, undefined, undefined, undefined, undefined, 'graphql'] as const;
  const handler = app.get(ExternalContextCreator).create(calls, calls.call as never, 'call', ...rest);
  await expect(handler('rejected')).rejects.toBeInstanceOf(RejectedError);
});
