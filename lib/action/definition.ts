import type { Class, Fields } from '../support/objects';
import type { ActionOptions } from './action-options';

/** A `(state, valid, context)` function. */
export type Body = (state: never, valid: never, context: never) => unknown;

/** An action as it was declared. Every `ActionRef` is one of these at run time. */
export class ActionDefinition {
  constructor(
    readonly options: ActionOptions,
    /** Names the action in messages. */
    readonly label: string,
    readonly body:
      | { readonly form: 'class'; readonly owner: Class }
      | { readonly form: 'method'; readonly owner: Class; readonly method: string }
      | { readonly form: 'function'; readonly run: Body },
  ) {}
}

/** An action with some input fields fixed. */
export class BoundAction {
  constructor(
    /** Never itself bound. */
    readonly action: unknown,
    /** A private copy. */
    readonly fields: Fields,
  ) {}
}
