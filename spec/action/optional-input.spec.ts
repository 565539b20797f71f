import { IsInt } from 'class-validator';
import { action, ApplicationBuilder, Chain, command, onRequest, Stategate } from 'stategate';
import { z } from 'zod';
import { idle } from '../support/graphs';
import { failure, rejection } from '../support/helpers';

class Page {
  @IsInt() number!: number;
}

const echo = (options): any =>
  action({ name: 'echo', ...options }, (state, valid) => ({ result: valid, state }));
const timeline = (): any => new Stategate().timeline({ state: {} });
const graph = (target, ...condition): any =>
  new ApplicationBuilder()
    .withActions({ idle, target })
    .withTransitions(['idle', 'target', ...condition] as any)
    .withEntrypoint('idle')
    .build();

it.each([
  [Page, { number: 1 }, undefined],
  [Number, 1, undefined],
  [z.number(), 1, undefined],
  [z.number().default(5), 1, 5],
])('lets an optional input be left out, and checks one that is passed', async (input, good, absent) => {
  const target = echo({ input, optional: true });
  expect((await timeline().apply(target)).result).toBe(absent);
  expect((await timeline().apply(target, good)).result).toEqual(good);
  for (const bad of [null, 'text']) await rejection(timeline().apply(target, bad));
});

it('waits for an optional input only on request', () => {
  const target = echo({ input: Number, optional: true });
  expect(graph(target).runSync()).toMatchObject({ status: 'done', action: 'target' });
  const app = graph(target, onRequest());
  expect(app.runSync().status).toBe('waiting');
  expect(app.runSync({ action: 'target' }).status).toBe('done');
});

it("gives a schema's default to a call without input, while a graph still waits for that call", async () => {
  const target = echo({ input: z.number().default(5) });
  const app = graph(target);
  expect(app.runSync().status).toBe('waiting');
  expect(app.runSync({ action: 'target' }).result).toBe(5);
  const macro = Chain.fromJSON(JSON.stringify(new Chain([command(target)])), [target]);
  expect((await timeline().applyChain(macro)).result).toEqual([5]);
  expect((await rejection(timeline().apply(echo({ input: z.number() })))).message).toBe('input is required');
});

it('refuses `optional` without an input', async () => {
  expect((await failure(timeline().apply(echo({ optional: true })))).message).toMatch(/no `input`/);
});
