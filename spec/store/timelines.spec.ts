import fc from 'fast-check';
import { action, bind, Chain, command, Stategate, unchecked } from 'stategate';
import { Add, bank, Note } from '../support/counter';
import { graphOf } from '../support/graphs';
import { failure, recordingLogger, rejection, SEEDED } from '../support/helpers';
import { describeDurableStores, describeEachStore } from '../support/stores';
import { anyWrite, firstValues, ordered, type Write, WRITE_KEYS } from '../support/writes';

describeEachStore('a stored timeline', (open) => {
  const reopen = (actions: any[], options = {}) =>
    new Stategate({ store: open() }).openTimeline<any>('a', { state: { n: 0 }, actions, ...options });

  it('is created once, however many open it at once', async () => {
    const [first, second] = await Promise.all([reopen([Add]), reopen([Add])]);
    await first.apply(Add, 1);
    expect((await second.apply(Add, 2)).state.get('n')).toBe(3);
  });

  it('keeps undo, redo, chains, coalescing and compensation across restarts', async () => {
    const { ledger, Charge } = bank();
    const again = () => reopen([Add, Note, Charge], { coalesce: true });
    const timeline = await again();
    for (const amount of [1, 2]) await timeline.apply(Add, amount);
    await timeline.applyChain(new Chain([command(Note), command(Charge, 10)]));
    const seen: unknown[] = [];
    for (const move of ['undo', 'undo', 'redo', 'redo']) {
      await (await again())[move]();
      seen.push((await again()).state.getAll());
    }
    expect(seen).toEqual([{ n: 3 }, { n: 0 }, { n: 3 }, { n: 13, notes: [3] }]);
    expect(ledger.calls).toEqual(['charge 10', 'refund 10 at 13', 'charge 10']);
  });

  it('finds a bound action again', async () => {
    const inputs: unknown[] = [];
    const send: any = action(
      { name: 'send', input: unchecked(), compensate() {} },
      (state, input) => (inputs.push(input), state),
    );
    await (await reopen([send])).apply(bind(send, { to: 'ada' }) as any, { text: 'hi' });
    await (await reopen([send])).undo();
    await (await reopen([send])).redo();
    expect(inputs).toEqual([
      { to: 'ada', text: 'hi' },
      { to: 'ada', text: 'hi' },
    ]);
  });

  it('refuses actions that it could not find again', async () => {
    const { Charge } = bank();
    expect((await failure(reopen([action({}, (state) => state)]))).message).toMatch(/needs a `name`/);
    expect((await failure((await reopen([Add])).apply(Note))).message).toMatch(/Add it to `actions`/);
    await (await reopen([Charge])).apply(Charge, 1);
    expect((await failure((await reopen([Add])).undo())).message).toMatch(
      /"a": in its history, the action "charge"/,
    );
  });

  it('tells subscribers when it catches up', async () => {
    const [watcher, writer] = [await reopen([Add]), await reopen([Add])];
    const events: unknown[] = [];
    watcher.subscribe(({ kind, state }) => events.push([kind, state.get('n')]));
    await writer.apply(Add, 4);
    await watcher.refresh();
    expect(events).toEqual([['sync', 4]]);
  });

  it('gives the state at every step, and undoes to the start, over snapshots and a reload', async () => {
    const edit: any = action(
      { name: 'edit', input: unchecked<Write>(), writes: WRITE_KEYS },
      (state, write) => write.onState(state),
    );
    const timeline = await reopen([edit], { state: firstValues() });
    const states = [ordered(firstValues())];
    for (const write of fc.sample(anyWrite, { ...SEEDED, numRuns: 230 }))
      states.push(ordered((await timeline.apply(edit, write)).state.getAll()));
    const gate = new Stategate({ store: open() });
    for (let sequence = 0; sequence <= 230; sequence += 5)
      expect(ordered((await gate.stateAt('a', sequence)).getAll())).toEqual(states[sequence]);
    const again = await reopen([edit]);
    expect(ordered(again.state.getAll())).toEqual(states[230]);
    await again.undo(Infinity);
    expect(ordered(again.state.getAll())).toEqual(states[0]);
  });
});

describeDurableStores('what reaches the disk', (open) => {
  const everything = async () =>
    JSON.stringify(await open.sql('SELECT body, call_key FROM stategate_entries'));

  it('has no redacted field, whether the step passes, throws or is rejected', async () => {
    const login: any = action(
      { name: 'login', input: unchecked<any>(), redact: ['password', 'card.number'] },
      (state, input) => {
        if (input.fail) throw new Error('no');
        return { result: { echo: [input] }, state };
      },
    );
    const pin: any = action({ name: 'pin', input: Number, redact: true }, (state) => state);
    const gate = new Stategate({ store: open(), recordRejections: true });
    const timeline = await gate.openTimeline('a', { state: {}, actions: [login, pin] });
    const input = { password: 'SECRET', card: new Map([['number', 'SECRET']]), number: 7 };
    expect((await timeline.apply(login, input, { idempotencyKey: 'SECRET' })).result).toEqual({
      echo: [input],
    });
    await timeline.applyChain(new Chain([command(bind(login, { password: 'SECRET' }) as any, {})]));
    await failure(timeline.apply(login, { ...input, fail: true }));
    await failure(timeline.applyChain(new Chain([command(login, { ...input, fail: true })])));
    await rejection(timeline.apply(pin, 'SECRET'));
    const { items } = await gate.history('a');
    expect(items.map(({ kind }) => kind)).toEqual(['step', 'step', 'failure', 'failure', 'rejection']);
    expect(items[0]!.input).toEqual({
      password: '[redacted]',
      card: new Map([['number', '[redacted]']]),
      number: 7,
    });
    expect(await everything()).not.toContain('SECRET');
  });

  it('refuses a record past the limit, and stores nothing of it', async () => {
    const keep: any = action({ name: 'keep', input: String, writes: ['text'] }, (state, text) =>
      state.update({ text }),
    );
    const gate = new Stategate({ store: open(), limits: { recordBytes: 1000 } });
    const timeline = await gate.openTimeline<any>('a', { state: {}, actions: [keep] });
    expect((await failure(timeline.apply(keep, '€'.repeat(200)))).code).toBe('limit_exceeded');
    expect([timeline.state.size, await everything()]).toEqual([0, '[]']);
    await timeline.apply(keep, 'e'.repeat(200));
    expect(
      (await failure(gate.openTimeline('b', { state: { text: 'e'.repeat(1000) }, actions: [] }))).code,
    ).toBe('limit_exceeded');
  });

  it('fails an application whose automatic step cannot fit a record, rather than trying for ever', async () => {
    const run = jest.fn((state) => ({ result: 'x'.repeat(5000), state }));
    const G = graphOf({ big: action({}, run) }).toGraph('g');
    const gate = new Stategate({ store: open(), limits: { recordBytes: 2000 }, logger: recordingLogger() });
    await gate.start(G, { id: 'a' });
    for (let round = 0; round < 2; round++) await gate.scheduler({ graphs: [G] }).tick();
    expect([run.mock.calls.length, (await gate.history('a')).items[0]!.error!.code]).toEqual([
      1,
      'limit_exceeded',
    ]);
  });

  it('lets loading skip a long run of steps that changed nothing', async () => {
    const options = { state: { n: 0 }, actions: [Add] };
    const timeline = await new Stategate({ store: open() }).openTimeline('a', options);
    for (let step = 1; step <= 205; step++) await timeline.apply(Add, step === 1 || step === 150 ? 1 : 0);
    await open.sql(
      "UPDATE stategate_entries SET body = 'never read' WHERE sequence BETWEEN 2 AND 200 AND sequence <> 150",
    );
    const again = await new Stategate({ store: open() }).openTimeline('a', options);
    expect([await again.undo(99), again.state.get('n')]).toEqual([2, 0]);
  });

  it('lets loading skip the entries before the snapshot and the undo history', async () => {
    const options = { state: { n: 0 }, actions: [Add], historyLimit: 10 };
    const timeline = await new Stategate({ store: open() }).openTimeline('a', options);
    for (let step = 0; step < 220; step++) await timeline.apply(Add, 1);
    await open.sql("UPDATE stategate_entries SET body = 'never read' WHERE sequence < 190");
    const again = await new Stategate({ store: open() }).openTimeline('a', options);
    expect([await again.undo(99), again.state.get('n')]).toEqual([10, 210]);
  });
});

it('refuses an action that both redacts and compensates', () => {
  const both = action({ redact: true, compensate() {} }, (state) => state);
  expect(() => new Stategate().timeline({ state: {}, actions: [both] })).toThrow(
    /cannot both redact and compensate/,
  );
});
