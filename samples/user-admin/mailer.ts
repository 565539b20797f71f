import type { User } from './users';

/** Sends mail. An abstract class serves as both the type and the token to bind. */
export abstract class Mailer {
  /** Sends at most one message for each `idempotencyKey`, since a step may be retried. */
  abstract sayGoodbye(user: User, idempotencyKey: string): Promise<void>;
}
