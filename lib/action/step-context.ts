import { UsageError } from '../errors';
import { sealForAudit } from '../state/seal';
import { requireIdentifier, requireOptions } from '../support/arguments';
import type { SentMessage, StepContext } from '../validation/context';

/** A message that an action has sent, and that its step has yet to commit. `input` is sealed. */
export interface Sent extends SentMessage {
  readonly id: string;
}

/** The try that a context belongs to. */
interface Source {
  readonly signal: AbortSignal;
  readonly idempotencyKey: string;
  /** Whether the body of a graph's action is running. */
  readonly maySend: boolean;
  readonly transaction: unknown;
  sent: Sent[] | undefined;
  readNow(): number;
}

/** What user code gets third. The signal and the key are made only if it asks for them. */
export class Context implements StepContext {
  readonly #source: Source;

  constructor(
    source: Source,
    readonly applicationId: string,
    readonly tenant: string,
    readonly action: string | undefined,
    readonly sequence: number,
    readonly caller: unknown,
    readonly attempt: number,
    readonly error: unknown,
    readonly cancellation: StepContext['cancellation'],
  ) {
    this.#source = source;
  }

  get signal(): AbortSignal {
    return this.#source.signal;
  }

  get idempotencyKey(): string {
    return this.#source.idempotencyKey;
  }

  get transaction(): StepContext['transaction'] {
    return this.#source.transaction as StepContext['transaction'];
  }

  get now(): number {
    return this.#source.readNow();
  }

  /** A getter, so that it can be taken out of the context by destructuring. */
  get send(): StepContext['send'] {
    return (id, message) => send(this.#source, id, message);
  }
}

function send(source: Source, id: string, message: SentMessage): void {
  if (!source.maySend) {
    throw new UsageError(
      'invalid_argument',
      "context.send() works only in the body of a graph's action, before that returns. Elsewhere, use gate.send().",
    );
  }
  requireOptions('context.send()', message, ['action', 'input', 'idempotencyKey']);
  const { action, input, idempotencyKey: key } = message;
  const sent = (source.sent ??= []);
  sent.push({
    id: requireIdentifier('An id', id, Infinity),
    action: requireIdentifier('`action`', action, Infinity),
    input: sealForAudit(input),
    // A child that is started anew runs its steps again, under the keys that they had.
    idempotencyKey:
      key === undefined
        ? `${source.idempotencyKey}/${sent.length}`
        : requireIdentifier('An idempotency key', key, Infinity),
  });
}
