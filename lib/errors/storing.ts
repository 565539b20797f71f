import { StategateError } from './stategate-error';

/** The id is taken within its tenant. */
export class ApplicationExistsError extends StategateError {
  override readonly name = 'ApplicationExistsError';
  readonly code = 'application_exists';

  constructor(readonly id: string) {
    super(`Application ${JSON.stringify(id)} already exists. Resume it, or choose another id.`);
  }
}

/** Nothing is stored under the id in this tenant. */
export class ApplicationNotFoundError extends StategateError {
  override readonly name = 'ApplicationNotFoundError';
  readonly code = 'application_not_found';

  constructor(readonly id: string) {
    super(`Application ${JSON.stringify(id)} does not exist. Check the id and the tenant, or start it.`);
  }
}

/** The stored application belongs to another graph. */
export class GraphMismatchError extends StategateError {
  override readonly name = 'GraphMismatchError';
  readonly code = 'graph_mismatch';

  constructor(
    readonly id: string,
    stored: string | null,
    asked: string | null,
  ) {
    const kind = (graph: string | null): string =>
      graph === null ? 'a timeline' : `graph ${JSON.stringify(graph)}`;
    super(
      `Application ${JSON.stringify(id)} is stored as ${kind(stored)}, not ${kind(asked)}. Open it as that.`,
    );
  }
}

/** Another runner holds the application, or this one's lease ran out. Retrying is safe. */
export class ConflictError extends StategateError {
  override readonly name = 'ConflictError';

  constructor(
    readonly code: 'conflict' | 'lease_lost',
    readonly id: string,
  ) {
    super(
      code === 'conflict'
        ? `Another runner is working on application ${JSON.stringify(id)}. Nothing ran; try again.`
        : `The lease on application ${JSON.stringify(id)} ran out, so the step was not committed. Try again.`,
    );
  }
}

/** What is stored cannot be read by this program. The store is left as it was. */
export class LoadError extends StategateError {
  override readonly name = 'LoadError';
  readonly code = 'load_failed';

  constructor(
    readonly id: string,
    problem: string,
    options?: { cause?: unknown },
  ) {
    super(`Cannot load application ${JSON.stringify(id)}: ${problem}`, options);
  }
}

/** The store could not do what was asked. `cause` is the driver's error. */
export class StoreError extends StategateError {
  override readonly name = 'StoreError';
  readonly code = 'store_failed';
  /** True if it is not known whether the write was stored, since the store could not be asked or it may yet arrive. */
  readonly mayBeStored: boolean;

  constructor(message: string, options?: { cause?: unknown; mayBeStored?: boolean }) {
    super(message, options);
    this.mayBeStored = options?.mayBeStored === true;
  }
}

/** An idempotency key came again with another action or input. */
export class IdempotencyError extends StategateError {
  override readonly name = 'IdempotencyError';
  readonly code = 'idempotency_mismatch';

  constructor(
    message = 'This idempotency key was already used for another action or input. Use a new key for a new request.',
  ) {
    super(message);
  }
}

/** The application has moved on from the `expectedSequence` of a call. Nothing ran. */
export class StaleSequenceError extends StategateError {
  override readonly name = 'StaleSequenceError';
  readonly code = 'stale_sequence';

  constructor(
    expected: number,
    readonly sequence: number,
  ) {
    super(`The application is at entry ${sequence}, not ${expected}. Read it again, and decide anew.`);
  }
}
