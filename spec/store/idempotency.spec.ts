import { action, Chain, command, IdempotencyError, Stategate } from 'stategate';
import { Add, Reset } from '../support/counter';
import { add, count, graphOf } from '../support/graphs';
import { failure, rejection } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('idempotency keys', (open) => {
  const gate = () => new Stategate({ store: open() });
  const brief = ({ status, action, result, state }) => [status, action, result, state.get('n')];
  const approve = action({ input: String, writes: ['n'] }, (state, by) => ({
    result: by,
    state: state.increment({ n: 1 }),
  }));
  const Approvals = graphOf({ first: approve, second: approve }, [['first', 'second']]).toGraph('approvals');

  it('leave the second approval waiting when the first is sent twice, and give the first answer later too', async () => {
    await gate().start(Approvals, { id: 'a' });
    const send = async (input, idempotencyKey) =>
      brief(await (await gate().resume(Approvals, 'a')).run({ input, idempotencyKey }));
    const answer = ['waiting', 'first', 'ada', 1];
    expect([await send('ada', 'k1'), await send('ada', 'k1')]).toEqual([answer, answer]);
    expect((await gate().resume(Approvals, 'a')).next).toBe('second');
    expect(await send('bob', 'k2')).toEqual(['done', 'second', 'bob', 2]);
    expect(await send('ada', 'k1')).toEqual(answer);
    expect(await failure(send('eve', 'k1'))).toBeInstanceOf(IdempotencyError);
  });

  it('get past an expectedSequence that their first call made stale', async () => {
    const app = await gate().start(Approvals, { id: 'a' });
    const other = await gate().resume(Approvals, 'a');
    const first = { input: 'ada', expectedSequence: 0, idempotencyKey: 'k' };
    await app.run(first);
    expect(brief(await other.run(first))).toEqual(['waiting', 'first', 'ada', 1]);
    expect(await failure(other.run({ ...first, idempotencyKey: 'other' }))).toMatchObject({
      code: 'stale_sequence',
      sequence: 1,
    });
    expect((await other.run({ input: 'bob', expectedSequence: 1 })).status).toBe('done');
  });

  it('repeat a call that ran nothing, or halted', async () => {
    const app = await gate().start(
      graphOf({ add, count }, [
        ['add', 'count'],
        ['count', 'count'],
      ]).toGraph('g'),
    );
    const idle = () => app.run({ idempotencyKey: 'idle' });
    const halting = () => app.run({ input: 5, haltBefore: 'count', idempotencyKey: 'halt' });
    const answers = [await idle(), await halting()].map(brief);
    expect(answers).toEqual([
      ['waiting', null, undefined, 0],
      ['halted', 'count', undefined, 5],
    ]);
    expect([await idle(), await halting()].map(brief)).toEqual(answers);
  });

  it('carry on a half-finished run without using its input twice', async () => {
    let broken = true;
    const flaky = action({}, (state) => (broken ? Promise.reject(new Error('down')) : state));
    const G = graphOf({ add, flaky }, [
      ['add', 'flaky'],
      ['flaky', 'add'],
    ]).toGraph('g');
    await failure((await gate().start(G, { id: 'a' })).run({ input: 5, idempotencyKey: 'k' }));
    broken = false;
    expect(brief(await (await gate().resume(G, 'a')).run({ input: 5, idempotencyKey: 'k' }))).toEqual([
      'waiting',
      'flaky',
      undefined,
      5,
    ]);
  });

  it('give the first rejection, even once the input would pass', async () => {
    const timeline = await gate().openTimeline('a', { state: { n: 900 }, actions: [Add, Reset] });
    const first = await rejection(timeline.apply(Add, 200, { idempotencyKey: 'k' }));
    await timeline.apply(Reset, 0);
    expect(await rejection(timeline.apply(Add, 200, { idempotencyKey: 'k' }))).toEqual(first);
  });

  it('cover apply, chains, undo and redo', async () => {
    const timeline = await gate().openTimeline('a', { state: { n: 0 }, actions: [Add] });
    const calls = [
      async () => (await timeline.apply(Add, 1, { idempotencyKey: 'a' })).state.get('n'),
      async () =>
        (
          await timeline.applyChain(new Chain([command(Add, 2), command(Add, 4)]), { idempotencyKey: 'b' })
        ).state.get('n'),
      () => timeline.undo(5, { idempotencyKey: 'c' }),
      () => timeline.redo(1, { idempotencyKey: 'd' }),
    ];
    for (let round = 0; round < 2; round++) {
      const answers: unknown[] = [];
      for (const call of calls) answers.push(await call());
      expect([answers, timeline.state.get('n'), timeline.sequence]).toEqual([[1, 7, 2, 1], 1, 6]);
    }
  });
});
