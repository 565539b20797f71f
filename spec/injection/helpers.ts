import type { Container } from 'inversify';
import { Action, type Scope, Stategate, type Token } from 'stategate';

/** An action whose one parameter has these decorators. */
export function injecting(...decorators: ParameterDecorator[]) {
  @Action()
  class Take {
    constructor(readonly value: any) {}
    run() {
      return this.value;
    }
  }
  for (const decorator of decorators) decorator(Take, undefined, 0);
  return Take;
}

/** Applies actions on one timeline of one gate, and gives their results. */
export function applier(container?: Container, scoped?: Token[]) {
  const timeline = new Stategate({ container, scoped }).timeline({ state: {} });
  return async (action: any, scope?: Scope): Promise<any> =>
    (await timeline.apply(action, undefined, { scope })).result;
}
