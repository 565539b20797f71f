import { action, Stategate, unchecked } from 'stategate';
import * as v from 'valibot';
import { z } from 'zod';
import { failure, rejection } from '../support/helpers';
import { admitted } from '../support/inputs';

it.each([
  [Number, 0],
  [String, ''],
  [Boolean, false],
  [unchecked(), null],
  [z.null(), null],
])('%p keeps %p', async (type, value) => {
  expect(await admitted(type, value)).toBe(value);
});

it.each([
  [Number, '1'],
  [Number, NaN],
  [Number, Infinity],
  [Number, null],
  [String, 1],
  [Boolean, 'false'],
  [Boolean, 0],
  [unchecked(), undefined],
])('%p rejects %p', async (type, value) => {
  expect((await rejection(admitted(type, value))).code).toBe('invalid_input');
});

it.each([
  ['zod', z.object({ ids: z.array(z.string().transform(Number)) })],
  ['async zod', z.object({ ids: z.array(z.string().transform(async (id) => Number(id))) })],
  ['valibot', v.object({ ids: v.array(v.pipe(v.string(), v.transform(Number))) })],
])('gives the output of a %s schema, or its issues', async (_, schema) => {
  expect(await admitted(schema, { ids: ['1'] })).toEqual({ ids: [1] });
  const { issues } = await rejection(admitted(schema, { ids: [1, '2', 3] }));
  expect(issues!.map(({ path }) => path)).toEqual([
    ['ids', 0],
    ['ids', 2],
  ]);
});

it.each([0, null, {}])('rejects %p for an action that takes no input', async (input) => {
  const timeline = new Stategate().timeline({ state: {} });
  expect(
    (
      await rejection(
        timeline.apply(
          action({}, (state) => state),
          input as any,
        ),
      )
    ).message,
  ).toMatch(/takes no input/);
});

it.each([Object, Array, Date, 'number', () => true])('refuses %p as an input type', async (type) => {
  expect((await failure(admitted(type, {}))).message).toMatch(/is not an input type/);
});
