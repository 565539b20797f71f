// A caller's bad input is a rejection, whatever it makes throw. An outage is not.
import 'reflect-metadata';
import { Transform, Type } from 'class-transformer';
import * as cv from 'class-validator';
import { action, after, ApplicationBuilder, onError, Stategate } from 'stategate';
import * as v from 'valibot';
import { z } from 'zod';
import { idle } from '../support/graphs';
import { recordingLogger, rejection } from '../support/helpers';

const secret = new TypeError('A secret');
const fail = (): never => {
  throw secret;
};
const rule = (validate) => cv.ValidateBy({ name: 'own', validator: { validate } });

function dto(...decorators: PropertyDecorator[]) {
  class Input {}
  for (const decorate of decorators) decorate(Input.prototype, 'a');
  return Input;
}
const accessor = (descriptor: PropertyDescriptor) => (target, key) =>
  void Object.defineProperty(target, key, descriptor);
const nested = (type) => [cv.ValidateNested(), Type(() => type)];

@cv.ValidatorConstraint({ async: true })
class Slow {
  async validate() {
    return false;
  }
}

async function order(input: any) {
  const logger = recordingLogger();
  const gate = new Stategate({ logger });
  const pay = jest.fn((state) => state);
  const graph = new ApplicationBuilder()
    .withActions({
      open: idle,
      pay: action({ input, retry: { attempts: 3, delayMs: 0 } }, pay),
      cancel: idle,
    })
    .withTransitions(['open', 'pay'], ['open', 'cancel', after(86_400_000)], ['pay', 'cancel', onError()])
    .withEntrypoint('open')
    .toGraph('order');
  const app: any = await gate.start(graph, { id: 'O' });
  await app.run();
  return { app, logger, pay, record: () => gate.find('O') };
}

it.each([
  ['a rule', dto(rule(fail)), 1],
  [
    'a rule for each item',
    dto(
      cv.IsArray({ each: true }),
      cv.ValidateBy({ name: 'own', validator: { validate: fail } }, { each: true }),
    ),
    [1],
  ],
  ['a rule in a nested DTO', dto(...nested(dto(rule(fail)))), { a: 1 }],
  ['a message', dto(cv.IsString({ message: fail })), 1],
  ['a condition', dto(cv.ValidateIf(fail), cv.IsInt()), 1],
  ['the condition of a rule', dto(cv.IsInt({ validateIf: fail })), 1],
  ['a transform', dto(Transform(fail), cv.IsInt()), 1],
  [
    'a type function',
    dto(
      cv.ValidateNested(),
      Type((help) => help!.object && fail()),
    ),
    {},
  ],
  ['a getter', dto(accessor({ get: fail }), cv.IsInt()), undefined],
  ['a setter', dto(accessor({ set: fail }), cv.Allow()), 1],
  [
    'an async rule, beside a broken one',
    dto(
      cv.IsString(),
      rule(async () => fail()),
    ),
    1,
  ],
  ['the condition of an async rule', dto(cv.Validate(Slow, { validateIf: fail })), 1],
  ['the message of an async rule', dto(cv.Validate(Slow, { message: fail })), 1],
  ['a zod transform', z.object({ a: z.number().transform(fail) }), 1],
  ['a valibot transform', v.object({ a: v.pipe(v.number(), v.transform(fail)) }), 1],
])('rejects input that makes %s throw, logs it, and leaves the application alone', async (_, type, a) => {
  const { app, logger, pay, record } = await order(type);
  const before = await record();
  const refused = await rejection(app.run({ action: 'pay', input: { a } }));
  expect(refused.code).toBe('invalid_input');
  expect(JSON.stringify(refused)).not.toMatch(/secret/);
  expect(logger.errors.map(({ error }) => error)).toEqual([secret]);
  expect(await record()).toEqual(before);
  expect(pay).not.toHaveBeenCalled();
});

it('rejects text that a transform parses into more levels than can be checked', async () => {
  class Node {
    @cv.IsOptional() @cv.ValidateNested() @Type(() => Node) a?: Node;
  }
  const { app } = await order(
    dto(
      ...nested(Node),
      Transform(({ value }) => JSON.parse(value)),
    ),
  );
  const a = '{"a":'.repeat(3000) + '{}' + '}'.repeat(3000);
  expect((await rejection(app.run({ action: 'pay', input: { a } }))).issues).toMatchObject([
    { rule: 'transform' },
  ]);
});

@cv.ValidatorConstraint()
class CannotBeMade {
  validate = fail();
}

it.each([
  ['an async rule', dto(rule(async () => fail()))],
  [
    'a rule that is declared async',
    dto((target, key) =>
      cv.registerDecorator({
        target: target.constructor,
        propertyName: String(key),
        async: true,
        validator: { validate: fail },
      }),
    ),
  ],
  ['making a constraint class', dto(cv.Validate(CannotBeMade))],
  ['an async zod refinement', z.object({ a: z.number() }).refine(async () => fail())],
  [
    'a zod refinement that gives a promise',
    z.object({ a: z.number().superRefine(() => Promise.reject(secret)) }),
  ],
])('takes the error route when %s throws on input that is otherwise good', async (_, type) => {
  const { app } = await order(type);
  expect(await app.run({ action: 'pay', input: { a: 1 } })).toMatchObject({
    status: 'done',
    action: 'cancel',
  });
});

it('asks an async zod refinement once', async () => {
  const isFree = jest.fn(async () => true);
  const { app, pay } = await order(z.object({ codes: z.array(z.string().refine(isFree)) }));
  await app.run({ action: 'pay', input: { codes: ['a'] } });
  expect([isFree.mock.calls.length, pay.mock.calls.length]).toEqual([1, 1]);
});
