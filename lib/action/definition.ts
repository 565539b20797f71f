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
      | {
          readonly form: 'class';
          readonly owner: Class;
          readonly instance?: object | undefined;
          readonly parameters?: readonly unknown[] | undefined;
        }
      | { readonly form: 'method'; readonly owner: Class; readonly method: string }
      | { readonly form: 'function'; readonly run: Body },
  ) {}
}

/** The one bound field of an action whose whole input is fixed, since stored data holds bound fields as an object. */
export const WHOLE_INPUT = '~input';

/** An action with some input fields fixed. */
export class BoundAction {
  constructor(
    /** Never itself bound. */
    readonly action: unknown,
    /** A private copy. */
    readonly fields: Fields,
  ) {}
}
