import type { StateStore } from 'stategate';

/** Stands in for a method of a store. `real` makes the call that was asked for. */
export type Interceptor = (real: () => Promise<any>, ...args: any[]) => unknown;

/** An asynchronous view of a store, with some methods intercepted. One that is `undefined` is hidden. */
export function intercept(store: StateStore, methods: Record<string, Interceptor | undefined>): StateStore {
  return new Proxy({} as StateStore, {
    get(_, name: string) {
      if (name === 'synchronous') return false;
      if (typeof store[name] !== 'function' || (name in methods && methods[name] === undefined))
        return undefined;
      return async (...args: unknown[]) => {
        const real = async () => store[name](...args);
        return methods[name] === undefined ? real() : methods[name](real, ...args);
      };
    },
  });
}
