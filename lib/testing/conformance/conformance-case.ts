import type { StateStore } from '../../index';

/** Gives a new, empty store whose leases last `leaseMs`. The suite closes it. */
export type MakeStore = (options: { readonly leaseMs: number }) => StateStore | Promise<StateStore>;

/** One rule of `StateStore`, as a test for any runner. */
export interface ConformanceCase {
  readonly name: string;
  /** The optional method that the rule is about. `run` checks nothing for a store without it, so skip the case. */
  readonly needs?: keyof StateStore;
  /** Rejects if the store breaks the rule. */
  readonly run: () => Promise<void>;
}

/** Checks of an empty store, by the rule that each stands for. */
export type Rules = Readonly<Record<string, (store: StateStore, leaseMs: number) => Promise<void>>>;
