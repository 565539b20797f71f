import type { Class } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type { Resolver as PublicResolver } from './container-types';
import type { ScopeValues } from './scope';

/** A resolver as the engine relies on it: with every method, and giving only instances. */
export interface Resolver extends Required<PublicResolver> {
  resolve<T>(type: Class<T>, scope: ScopeValues | undefined, sync: boolean): MaybePromise<T>;
}
