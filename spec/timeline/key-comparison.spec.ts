import { Action, action, actionsOf, Chain, command, Stategate, unchecked } from 'stategate';
import { graphOf } from '../support/graphs';
import { failure } from '../support/helpers';

const timelineOf = (): any => new Stategate().timeline({ state: {} });
const keyed = { idempotencyKey: 'k' };
const keyOf = (options = {}) =>
  action({ input: unchecked<any>(), ...options }, (_, __, { idempotencyKey }) =>
    Promise.reject(new Error(idempotencyKey)),
  );

describe('two actions on a timeline in memory', () => {
  const service = () => {
    class Service {
      @Action({})
      apply(state) {
        return state;
      }
    }
    return (actionsOf(Service) as any).apply;
  };

  it.each([
    ['without names', () => action({}, (state) => state)],
    ['that are methods of one name', service],
  ])('%s do not share a key', async (_, make) => {
    const [timeline, first] = [timelineOf(), make()];
    for (let round = 0; round < 2; round++) await timeline.apply(first, undefined, keyed);
    expect((await failure(timeline.apply(make(), undefined, keyed))).code).toBe('idempotency_mismatch');
  });

  it('with one name are the same only if their code is', async () => {
    const timeline = timelineOf();
    for (let round = 0; round < 2; round++)
      await timeline.apply(
        action({ name: 'a' }, (state) => state),
        undefined,
        keyed,
      );
    const other = action({ name: 'a' }, (state) => ({ result: 1, state }));
    expect([timeline.sequence, (await failure(timeline.apply(other, undefined, keyed))).code]).toEqual([
      1,
      'idempotency_mismatch',
    ]);
  });

  it('give their effects different keys', async () => {
    const timeline = timelineOf();
    const [one, other] = [
      await failure(timeline.apply(keyOf(), 1)),
      await failure(timeline.apply(keyOf(), 1)),
    ];
    expect(one.cause.message).not.toBe(other.cause.message);
  });
});

describe('an input that holds more than its public fields', () => {
  class WithGetter {
    #cents;
    constructor(
      cents,
      readonly currency = 'EUR',
    ) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
    get age() {
      return performance.now() - this.#cents;
    }
    get negated() {
      return new WithGetter(-this.#cents);
    }
  }
  class WithText {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    toString() {
      return `${this.#cents} cents`;
    }
  }
  const amounts = new WeakMap<object, number>();
  class WithTable {
    currency = 'EUR';
    constructor(cents) {
      amounts.set(this, cents);
    }
    get cents() {
      return amounts.get(this);
    }
  }
  class Sealed {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    plus(more) {
      return this.#cents + more;
    }
  }
  const take: any = action({ input: unchecked<any>() }, (state) => state);
  const makers: [string, (n: number) => unknown][] = [
    ['a getter', (n) => ({ lines: [new WithGetter(n)] })],
    ['toString', (n) => new Map([['total', new WithText(n)]])],
    ['a side table', (n) => new WithTable(n)],
    ['a field that is not enumerable', (n) => Object.defineProperty(new WithTable(0), 'tax', { value: n })],
    ['a pattern', (n) => new RegExp(`a{${n}}`)],
    ['bytes', (n) => Uint8Array.of(n).buffer],
  ];

  describe.each(makers)('shown by %s', (_, make) => {
    it.each<[string, () => (input: unknown) => Promise<unknown>]>([
      [
        'apply',
        (timeline = timelineOf()) =>
          (input) =>
            timeline.apply(take, input, keyed),
      ],
      [
        'applyChain',
        (timeline = timelineOf()) =>
          (input) =>
            timeline.applyChain(new Chain([command(take, input)]), keyed),
      ],
      [
        'run',
        (app = graphOf({ take }).build()) =>
          (input) =>
            app.run({ input, ...keyed }),
      ],
    ])('is compared by %s', async (_, open) => {
      const send = open();
      for (let round = 0; round < 2; round++) await send(make(5));
      expect((await failure(send(make(9)))).code).toBe('idempotency_mismatch');
    });

    it("counts towards an effect's key, and stays out of the journal", async () => {
      const [timeline, fails] = [timelineOf(), keyOf()];
      const keys: string[] = [];
      for (const n of [5, 5, 9]) keys.push((await failure(timeline.apply(fails, make(n)))).cause.message);
      expect([keys[1] === keys[0], keys[2] === keys[0]]).toEqual([true, false]);
      const [first, , last] = (await timeline.history()).items;
      expect(last.input).toEqual(first.input);
    });
  });

  it('cannot be repeated if nothing shows it', async () => {
    const timeline = timelineOf();
    await timeline.apply(take, new Sealed(5), keyed);
    expect((await failure(timeline.apply(take, new Sealed(9), keyed))).message).toMatch(
      /Sealed hides its data/,
    );
  });
});
