import { type INestApplication, Inject, Injectable, type ModuleMetadata } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test, type TestingModuleBuilder } from '@nestjs/testing';
import { Action, Filter, Graph, ok, reject, type State } from 'stategate';

/** With its limit left undefined, it would pass everything. */
@Filter()
export class WithinLimit {
  @Inject('LIMIT') private readonly limit!: number;

  filter(_: State, cents: number) {
    return cents > this.limit ? reject('over_limit', `The limit is ${this.limit}.`) : ok(cents);
  }
}

@Injectable()
export class Ledger {
  readonly rows: number[] = [];
}

@Action({ input: Number, filters: [WithinLimit] })
export class Pay {
  constructor(private readonly ledger: Ledger) {}

  run(_: State, cents: number) {
    return this.ledger.rows.push(cents);
  }
}

@Graph({ name: 'payment', actions: { pay: Pay }, entrypoint: 'pay' })
export class Payment {}

export const LIMIT = { provide: 'LIMIT', useValue: 500 };
export const PAYING = [LIMIT, WithinLimit, Ledger, Pay];

const open: { close(): Promise<void> }[] = [];
afterEach(() => Promise.all(open.splice(0).map((app) => app.close())));

/** Starts an app, which is closed after the test. */
export async function start(
  metadata: ModuleMetadata,
  options: {
    platform?: string;
    override?: (builder: TestingModuleBuilder) => unknown;
    prepare?: (app: INestApplication) => unknown;
  } = {},
): Promise<INestApplication> {
  const builder = Test.createTestingModule(metadata);
  options.override?.(builder);
  const module = await builder.compile();
  const app =
    options.platform === 'fastify'
      ? module.createNestApplication(new FastifyAdapter(), { logger: false })
      : module.createNestApplication({ logger: false });
  options.prepare?.(app);
  await app.listen(0, '127.0.0.1');
  open.push(app);
  return app;
}
