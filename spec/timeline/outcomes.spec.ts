import { action, ApplicationBuilder, command, filter, ok, reject, Stategate, subgraph } from 'stategate';
import { Add, counter } from '../support/counter';
import { failure, rejection } from '../support/helpers';
import { describeEachStore } from '../support/stores';

it('applies and validates a command, with options second', async () => {
  const timeline: any = counter();
  for (let time = 0; time < 2; time++) await timeline.apply(command(Add, 2), { idempotencyKey: 'once' });
  await (await timeline.validate(command(Add, 3))).value.execute();
  expect(timeline.state.get('n')).toBe(5);
  expect((await failure(timeline.apply(command(Add, 2), 3))).name).toBe('UsageError');
  expect((await failure(timeline.apply(command(Add, 2), 2, {}))).message).toMatch(/with no input/);
});

describe('the checked value', () => {
  const priced = filter((_, n: number) => ok({ lines: [{ cents: n * 100 }] }));
  const buy = action({ input: Number, filters: [priced] }, (state, valid) => ({ result: valid, state }));

  it('is shown as a copy, so that changing it gets nothing past the filters', async () => {
    const { value: checked } = (await counter().validate(buy, 2)) as any;
    expect(checked.value).toEqual({ lines: [{ cents: 200 }] });
    checked.value.lines[0].cents = -1;
    expect((await checked.execute()).result).toEqual({ lines: [{ cents: 200 }] });
  });

  it('is shown by an application, also for an action inside a subgraph', async () => {
    const inner = new ApplicationBuilder().withActions({ buy }).withEntrypoint('buy');
    const outer: any = new ApplicationBuilder()
      .withActions({ shop: subgraph(inner.toGraph('shop')) })
      .withEntrypoint('shop')
      .build();
    await outer.run();
    for (const checked of [await inner.build().validate('buy', 1), await outer.validate('shop/buy', 1)])
      expect(checked.value.value).toEqual({ lines: [{ cents: 100 }] });
  });
});

it('tells filters and actions the name that the journal has', async () => {
  const seen: unknown[] = [];
  const spy = filter((_, __, context) => ok(seen.push(context.action)));
  const own = action(
    { name: 'own', filters: [spy] },
    (state, _, context) => (seen.push(context.action), state),
  );
  await counter().apply(own);
  new ApplicationBuilder().withActions({ key: own }).withEntrypoint('key').build().runSync();
  await new Stategate().validator(spy).check(counter().state, undefined);
  expect(seen).toEqual(['own', 'own', 'key', 'key', undefined]);
});

describeEachStore("a rejection's details", (open) => {
  const details = { max: 5n, since: new Date(0), tags: new Set(['a']), card: { pin: '1234' } };
  const asJson = { max: '5', since: '1970-01-01T00:00:00.000Z', tags: ['a'], card: { pin: '1234' } };
  const refusing = (given, options = {}) =>
    action(
      {
        name: 'pay',
        filters: [filter(() => reject('no', 'No', { path: ['a'], details: given }))],
        ...options,
      },
      (state) => state,
    );
  async function twice(pay) {
    const gate = new Stategate({ store: await open() });
    const call = async () =>
      (await gate.openTimeline('T', { state: {}, actions: [pay] })).apply(pay, undefined, {
        idempotencyKey: 'K',
      });
    return [await rejection(call()), await rejection(call())];
  }

  it('are the same JSON data when a repeat reads them from the store', async () => {
    const [first, second] = await twice(refusing(details));
    expect(first).toEqual({ code: 'no', message: 'No', filter: 'anonymous', path: ['a'], details: asJson });
    expect(second).toEqual(first);
  });

  it("follow the action's redact", async () => {
    const [first, second] = await twice(refusing(details, { redact: ['pin'] }));
    expect([first!.details!.card, second!.details!.card]).toEqual([{ pin: '1234' }, { pin: '[redacted]' }]);
  });
});

it('refuses details that JSON cannot hold', () => {
  const loop: any = {};
  loop.loop = loop;
  for (const details of [loop, [1]]) expect(() => reject('no', 'No', { details })).toThrow(/JSON can hold/);
});
