import type { Runtime } from '../engine/runtime';
import { DefinitionError } from '../errors';
import { Bindings } from '../injection/bindings';
import type { ContainerLike } from '../injection/container-types';
import { MemoryStore } from '../store/memory/memory-store';
import { StateStore } from '../store/state-store';
import { logStoreTo } from '../store/store-log';

/** Finds a gate's store on first use, since its binding may be async, or come after the gate. */
export class StoreSource {
  private store: Promise<StateStore> | undefined;

  constructor(
    given: StateStore | undefined,
    private readonly container: ContainerLike | undefined,
    private readonly runtime: Pick<Runtime, 'logger' | 'transactions'>,
  ) {
    if (given !== undefined) this.store = Promise.resolve(this.adopt(given, '`store`'));
  }

  get(): Promise<StateStore> {
    return (this.store ??= this.resolve().catch((error: unknown) => {
      this.store = undefined;
      throw error;
    }));
  }

  private async resolve(): Promise<StateStore> {
    // Asked first, `isBound` would make an `autobind` container bind the abstract class.
    const isKnown = Bindings.of(this.container).has(StateStore);
    if (!isKnown || this.container?.isBound(StateStore as never) !== true) return new MemoryStore();
    return this.adopt(await this.container.getAsync(StateStore as never), 'What is bound under StateStore');
  }

  private adopt(candidate: unknown, what: string): StateStore {
    if (typeof (candidate as StateStore | null)?.append !== 'function')
      throw new DefinitionError(`${what} is not a StateStore. Pass an instance, such as new MemoryStore().`);
    if (this.runtime.transactions !== undefined)
      (candidate as StateStore).refuseOutsideTransactions?.('`transactions`');
    logStoreTo(candidate as StateStore, this.runtime.logger);
    return candidate as StateStore;
  }
}
