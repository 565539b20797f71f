import { action, Chain, command, MergeResult, onError, Stategate } from 'stategate';
import { within } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { failure } from '../support/helpers';
import { describeDurableStores } from '../support/stores';

describeDurableStores('the limit on a record', (open) => {
  const gate = () => new Stategate({ store: open(), limits: { recordBytes: 2000 } });
  const sent = jest.fn((state) => state);
  const send: any = action({ name: 'send', input: String }, sent);
  const text = (length: number) => 'x'.repeat(length);
  const Mail = graphOf({ send, idle }, [['send', 'idle', onError()]]).toGraph('mail');
  const timeline = () => gate().openTimeline('a', { state: {}, actions: [send] });
  beforeEach(() => sent.mockClear());

  it.each<[string, () => Promise<unknown>]>([
    ['an input', async () => (await gate().start(Mail, { id: 'a' })).run({ input: text(3000) })],
    ['a caller', async () => (await gate().start(Mail, { id: 'a' })).run({ input: '', caller: text(3000) })],
    [
      "a child's input",
      async () =>
        (await gate().start(graphOf({ mail: within(Mail) }).toGraph('g'), { id: 'a' })).run({
          input: text(3000),
        }),
    ],
    ["a timeline's input", async () => (await timeline()).apply(send, text(3000))],
    [
      "a chain's inputs",
      async () => (await timeline()).applyChain(new Chain(Array(3).fill(command(send, text(1000))))),
    ],
  ])('refuses %s before anything runs or is stored', async (_, call) => {
    expect([(await failure(call())).code, sent.mock.calls]).toEqual(['limit_exceeded', []]);
    expect((await gate().list()).items).toMatchObject([{ id: 'a', sequence: 0 }]);
  });

  it('stores every step that it lets run, up to the last byte', async () => {
    let stored = 0;
    for (let length = 1450; length < 1750; length += 10) {
      const app = await gate().start(Mail);
      await app.run({ input: text(length), idempotencyKey: 'k' }).catch(() => undefined);
      if ((await app.history()).items[0]?.kind === 'step') stored++;
    }
    expect(stored).toBe(sent.mock.calls.length);
    expect([stored > 0, stored < 30]).toEqual([true, true]);
  });

  it('does not stop the undo and redo of joined steps that are larger together', async () => {
    const type: any = action(
      { name: 'type', input: String, writes: ['words'], merge: () => MergeResult.overwrites },
      (state, word) => state.append({ words: word }),
    );
    const doc = await gate().openTimeline('doc', { state: { words: [] }, actions: [type], coalesce: true });
    for (let n = 0; n < 10; n++) await doc.apply(type, text(500));
    expect([await doc.undo(9), await doc.redo(9), doc.state.get('words').length]).toEqual([1, 1, 10]);
  });
});
