import { action, Filter, ok, reject, Stategate, TimeoutError, unchecked } from 'stategate';
import { manualClock } from '../support/clock';
import { graphOf } from '../support/graphs';
import { deferred, failure, pause, rejection } from '../support/helpers';

function failing(times: number, options: object) {
  const tries: any[] = [];
  const flaky: any = action(
    { name: 'flaky', writes: ['n'], ...options },
    (state, _, { attempt, idempotencyKey }) => {
      if (tries.push({ attempt, idempotencyKey }) <= times) throw new Error(`try ${attempt}`);
      return state.increment({ n: 1 });
    },
  );
  return { flaky, tries };
}
const open = (flaky, clock = manualClock(), gate = new Stategate({ clock })) =>
  gate.openTimeline<any>('a', { state: { n: 0 }, actions: [flaky] });

it('backs off, keeps the idempotency key, and journals the tries', async () => {
  const clock = manualClock();
  const gate = new Stategate({ clock });
  const { flaky, tries } = failing(4, { retry: { attempts: 5, delayMs: 10, factor: 3, maxDelayMs: 100 } });
  expect((await (await open(flaky, clock, gate)).apply(flaky)).state.get('n')).toBe(1);
  expect(clock.waits).toEqual([10, 30, 90, 100]);
  expect(tries).toEqual(
    [1, 2, 3, 4, 5].map((attempt) => ({ attempt, idempotencyKey: tries[0].idempotencyKey })),
  );
  expect((await gate.history('a')).items).toMatchObject([
    { kind: 'step', attempts: 5, retried: [1, 2, 3, 4].map((n) => ({ message: `try ${n}` })) },
  ]);
});

it('throws the last error when the tries run out, or `when` says so', async () => {
  for (const retry of [{ attempts: 2 }, { attempts: 9, when: (error) => error.message === 'try 1' }]) {
    const { flaky } = failing(9, { retry });
    expect((await failure((await open(flaky)).apply(flaky))).cause.message).toBe('try 2');
  }
});

it('shortens waits by jitter', async () => {
  const clock = manualClock();
  const { flaky } = failing(30, { retry: { attempts: 31, delayMs: 1000, factor: 1, jitter: 0.5 } });
  await (await open(flaky, clock)).apply(flaky);
  expect([
    Math.min(...clock.waits) >= 500,
    Math.max(...clock.waits) <= 1000,
    new Set(clock.waits).size > 1,
  ]).toEqual([true, true, true]);
});

it("retries a filter's fault, but never a rejection", async () => {
  const filter = jest
    .fn()
    .mockRejectedValueOnce(new Error('down'))
    .mockReturnValueOnce(reject('no', 'No'))
    .mockReturnValue(ok());
  @Filter()
  class Remote {
    filter() {
      return filter();
    }
  }
  const { flaky } = failing(0, { filters: [Remote], retry: { attempts: 5 } });
  await rejection((await open(flaky)).apply(flaky));
  expect(filter).toHaveBeenCalledTimes(2);
});

it('gives each try the input as it was passed', async () => {
  const greedy: any = action(
    { name: 'greedy', input: unchecked<number[]>(), retry: { attempts: 2 } },
    (state, items, { attempt }) => {
      const result = items.pop();
      if (attempt === 1) throw new Error('again');
      return { result, state };
    },
  );
  expect((await (await open(greedy)).apply(greedy, [1, 2])).result).toBe(2);
});

it('can be aborted while it waits, and while it retries without waiting', async () => {
  for (const delayMs of [3_600_000, 0]) {
    const { flaky } = failing(Infinity, { retry: { attempts: Infinity, delayMs, maxDelayMs: delayMs } });
    const call = new Stategate()
      .timeline({ state: { n: 0 } })
      .apply(flaky, undefined, { signal: AbortSignal.timeout(5) });
    expect((await failure(call)).code).toBe('aborted');
  }
});

it('works in a sync call only without a wait', () => {
  expect(
    graphOf({ flaky: failing(1, { retry: { attempts: 2, delayMs: 0 } }).flaky })
      .build()
      .runSync().status,
  ).toBe('done');
  expect(() =>
    graphOf({ flaky: failing(0, { retry: { attempts: 2 } }).flaky })
      .build()
      .runSync(),
  ).toThrow(/between retries/);
});

it.each([3, {}, { attempts: 0 }, { attempts: 2, delay: 5 }, { attempts: 2, jitter: 2 }])(
  'refuses the policy %j',
  (retry) => {
    expect(() => failing(0, { retry })).toThrow(/`retry` must be/);
  },
);

describe('timeout', () => {
  it('fires the signal, drops a late result, and counts as a try', async () => {
    const late = deferred();
    const signals: AbortSignal[] = [];
    const slow: any = action(
      { name: 'slow', writes: ['n'], timeout: 50, retry: { attempts: 2 } },
      async (state, _, { signal }) => {
        signals.push(signal);
        await late.promise;
        return state.increment({ n: 1 });
      },
    );
    const timeline = await open(slow);
    expect(await failure(timeline.apply(slow))).toBeInstanceOf(TimeoutError);
    late.resolve();
    await pause();
    expect([signals.map(({ reason }) => reason.code), timeline.state.get('n')]).toEqual([
      ['timeout', 'timeout'],
      0,
    ]);
  });

  it('also fails code that overran without ever waiting', async () => {
    const clock = manualClock();
    const busy: any = action({ name: 'busy', timeout: 50 }, (state) => ((clock.time += 51), state));
    expect((await failure((await open(busy, clock)).apply(busy))).code).toBe('timeout');
  });
});
