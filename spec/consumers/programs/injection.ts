// What depends on how a toolchain compiles decorators, fields and class names, and on which copy of a
// package it loads.
import 'reflect-metadata';
import { Type } from 'class-transformer';
import { IsInt, IsString, Min, ValidateNested } from 'class-validator';
import { Container, inject, injectable } from 'inversify';
import { Action, actionsOf, ApplicationBuilder, DefinitionError, type State, Stategate } from 'stategate';

type Till = { cents: number };

const RequestId = Symbol('RequestId');

@injectable()
class Prices {
  each = 0;
}

class Line {
  @IsInt() @Min(1) quantity!: number;
}

class Order {
  @IsString() customer!: string;
  @ValidateNested({ each: true }) @Type(() => Line) lines!: Line[];
}

abstract class Priced {
  @inject('currency') protected readonly currency!: string;

  constructor(@inject(Prices) protected readonly prices: Prices) {}
}

@Action({ name: 'sell', input: Order, writes: ['cents'] })
class Sell extends Priced {
  run(_: State<Till>, { lines }: Order) {
    const cents = lines.reduce((sum, line) => sum + line.quantity * this.prices.each, 0);
    return { cents, currency: this.currency, typed: lines[0] instanceof Line };
  }

  update({ cents }: { cents: number }, state: State<Till>) {
    return state.increment({ cents });
  }
}

class Cashier {
  constructor(@inject(RequestId) private readonly requestId: string) {}

  @Action({ writes: ['cents'] })
  empty(state: State<Till>) {
    return { result: `${this.requestId} took ${state.get('cents')}`, state: state.update({ cents: 0 }) };
  }
}

const selling = () =>
  new ApplicationBuilder().withState({ cents: 0 }).withActions({ sell: Sell }).withEntrypoint('sell');

function wiringMistakes(): string[] {
  try {
    selling().withContainer(new Container()).build();
    return [];
  } catch (error) {
    if (!(error instanceof DefinitionError)) throw error;
    return [...error.problems];
  }
}

async function main() {
  const container = new Container();
  container.bind(Prices).toConstantValue({ each: 25 });
  container.bind('currency').toDynamicValue(() => Promise.resolve('EUR'));
  const gate = new Stategate({ container, scoped: [RequestId] });
  const till = gate.timeline({ state: { cents: 0 } });

  const sold = await till.apply(Sell, { customer: 'Ada', lines: [{ quantity: 2 }] });
  console.log(JSON.stringify(sold.result)); // => {"cents":50,"currency":"EUR","typed":true}
  console.log(container.isBound(Sell)); // => false

  const checked = await till.validate(Sell, { customer: 'Ada', lines: [{ quantity: 0 }] });
  console.log(checked.ok || checked.error.code); // => invalid_input
  console.log(/quantity must not be less than 1/.test(JSON.stringify(checked.ok || checked.error))); // => true

  const { empty } = actionsOf(Cashier);
  const taken: string[] = [];
  for (const id of ['first', 'second'])
    taken.push((await till.apply(empty, undefined, { scope: [[RequestId, id]] })).result);
  console.log(taken.join(', ')); // => first took 50, second took 0

  console.log(
    wiringMistakes()
      .map((problem) => /injects \w+, which is not bound/.exec(problem))
      .join(),
  ); // => injects currency, which is not bound
}
void main();
