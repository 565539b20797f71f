// A Nest app on both platforms. Stategate comes first, so that its `require` is what loads an ESM-only Nest.
import { StategateModule } from 'stategate/nest';
import { Action, type Checked, checked, Filter, Graph, ok, reject, type State, Stategate } from 'stategate';
import { Controller, ForbiddenException, Get, Inject, Module, Param } from '@nestjs/common';
import { NestFactory, REQUEST } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';

@Filter()
class WithinLimit {
  @Inject('LIMIT') private readonly limit!: number;

  filter(_: State, cents: number) {
    return cents > this.limit ? reject('over_limit', 'Too much.') : ok(cents);
  }
}

class Till {
  constructor(@Inject(REQUEST) private readonly request: { url: string }) {}

  @Action({ stateless: true, input: Number, filters: [WithinLimit] })
  pay(cents: number) {
    if (cents === 13) throw new ForbiddenException();
    return { code: this.request.url };
  }
}

@Action({ input: Number, filters: [WithinLimit] })
class Pay {
  run(_: State, cents: number) {
    return cents;
  }
}

@Graph({ name: 'payment', actions: { pay: Pay }, entrypoint: 'pay' })
class Payment {}

@Controller()
class Payments {
  constructor(
    @Inject(Stategate) private readonly gate: Stategate,
    @Inject(checked(Till)) private readonly till: Checked<Till>,
  ) {}

  @Get('pay/:cents')
  pay(@Param('cents') cents: string) {
    return this.till.pay(Number(cents));
  }

  @Get('missing')
  missing() {
    return this.gate.resume(Payment, 'none');
  }
}

@Module({
  imports: [StategateModule.forRoot({ graphs: [Payment] }), StategateModule.forFeature([Till])],
  controllers: [Payments],
  providers: [{ provide: 'LIMIT', useValue: 500 }, WithinLimit, Till, Pay],
})
class App {}

@Module({ imports: [StategateModule.forRoot()], providers: [Pay] })
class Incomplete {}

async function serve(adapter: ExpressAdapter | FastifyAdapter) {
  const app = await NestFactory.create(App, adapter, { logger: ['fatal'], abortOnError: false });
  await app.listen(0, '127.0.0.1');
  const answers: string[] = [];
  for (const path of ['pay/5', 'pay/900', 'pay/13', 'missing']) {
    const response = await fetch(`${await app.getUrl()}/${path}`, { headers: { connection: 'close' } });
    const { code = '-' } = (await response.json()) as { code?: string };
    answers.push(
      `${response.status} ${code}${response.headers.get('content-type')!.includes('problem') ? '!' : ''}`,
    );
  }
  const gate = app.get(Stategate);
  await gate.send(Payment, 'P1', { action: 'pay', input: 5, start: true });
  answers.push(String((await gate.waitFor('P1')).conclusion));
  await app.close();
  return answers.join();
}

async function main() {
  const express = await serve(new ExpressAdapter());
  const fastify = await serve(new FastifyAdapter());
  const failure = await NestFactory.createApplicationContext(Incomplete, {
    logger: false,
    abortOnError: false,
  }).catch(String);
  console.log(express); // => '200 /pay/5,422 over_limit!,403 -,404 not_found!,completed'
  console.log(fastify); // => '200 /pay/5,422 over_limit!,403 -,404 not_found!,completed'
  console.log(String(failure).includes(`${WithinLimit.name} is not a Nest provider`)); // => true
}

void main();
