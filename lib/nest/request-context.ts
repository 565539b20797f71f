import { AsyncLocalStorage } from 'node:async_hooks';
import { type ContextId, ContextIdFactory, type ModuleRef } from '@nestjs/core';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';

/** Knows which request a call is made for, and the context in which Nest keeps that request's instances. */
export class RequestContext {
  readonly #current = new AsyncLocalStorage<object>();
  /** The contexts that were opened here, because the controller was not request-scoped and Nest opened none. */
  readonly #opened = new WeakMap<object, ContextId>();

  /** The request that is being handled, if any. */
  get request(): object | undefined {
    return this.#current.getStore();
  }

  /** Runs `work`, and all that follows from it, for a request. */
  run<T>(request: object, work: () => T): T {
    return this.#current.run(request, work);
  }

  /** The context of a request, with `REQUEST` registered in it as Nest's router would for a controller. */
  idOf(request: object, moduleRef: ModuleRef, isDurable: boolean): ContextId {
    let id = this.#opened.get(request);
    if (id === undefined) {
      if (REQUEST_CONTEXT_ID in request) return ContextIdFactory.getByRequest(request);
      id = ContextIdFactory.getByRequest(request);
      this.#opened.set(request, id);
      // So that the user's own `getByRequest` finds the same instances.
      Reflect.defineProperty(request, REQUEST_CONTEXT_ID, { value: id });
      Object.assign(request, id.payload);
    }
    // A durable provider outlives this request, so it gets only what the strategy shares.
    moduleRef.registerRequestByContextId(isDurable ? id.payload : request, id);
    return id;
  }
}
