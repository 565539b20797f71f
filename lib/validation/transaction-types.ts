/**
 * Types that you declare once for your whole program.
 *
 * @example
 * ```ts
 * declare module 'stategate' {
 *   interface Register {
 *     transaction: EntityManager;
 *   }
 * }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users add the members
export interface Register {}

/** The type of `context.transaction`: what {@link Register} declares, and otherwise `unknown`. */
export type TransactionHandle = Register extends { transaction: infer Handle } ? Handle : unknown;
