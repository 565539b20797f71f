import { injectable } from 'inversify';

/** A demand for money, which leaves the office. */
export interface Demand {
  readonly to: 'offender' | 'collection agency';
  readonly fineId: string;
  readonly cents: number;
}

/** Stands in for the post. Bind it as a singleton to see what the actions sent. */
@injectable()
export class Outbox {
  private readonly demands = new Map<string, Demand>();

  /** A step that is retried has the same key, so its demand goes out once. */
  send(demand: Demand, idempotencyKey: string): void {
    this.demands.set(idempotencyKey, demand);
  }

  /** What was sent to one kind of recipient, oldest first. */
  sentTo(recipient: Demand['to']): Demand[] {
    return [...this.demands.values()].filter(({ to }) => to === recipient);
  }
}
