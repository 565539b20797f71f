/** A service's final no. Anything else that it throws is worth another try. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}

/** Keeps the goods. A call that repeats an idempotency key must do nothing, and give the first answer. */
export abstract class Warehouse {
  abstract reserve(orderId: string, sku: string, quantity: number, idempotencyKey: string): Promise<void>;
  /** Gives the tracking code. */
  abstract ship(orderId: string, idempotencyKey: string): Promise<string>;
  /** Puts back whatever is reserved for the order, which may be nothing. */
  abstract release(orderId: string, idempotencyKey: string): Promise<void>;
}

/** Takes the money. A call that repeats an idempotency key must do nothing, and give the first answer. */
export abstract class Payments {
  /** Gives the id of the charge. */
  abstract charge(orderId: string, cents: number, idempotencyKey: string): Promise<string>;
  /** Pays back whatever was charged for the order: a charge that timed out may have gone through. */
  abstract refund(orderId: string, idempotencyKey: string): Promise<void>;
}
