import { type Payments, Refusal, type Warehouse } from './services';

/** Remembers each key's answer, as a real service would in its database. */
class Answers {
  private readonly byKey = new Map<string, unknown>();

  once<T>(idempotencyKey: string, effect: () => T): Promise<T> {
    return new Promise((resolve) => {
      if (!this.byKey.has(idempotencyKey)) this.byKey.set(idempotencyKey, effect());
      resolve(this.byKey.get(idempotencyKey) as T);
    });
  }
}

/** Stands in for a warehouse, within one process. */
export class MemoryWarehouse implements Warehouse {
  /** The ids of the orders that have left, oldest first. */
  readonly shipped: string[] = [];
  private readonly reserved = new Map<string, { sku: string; quantity: number }>();
  private readonly answers = new Answers();

  /** `stock` is how many of each article are free. */
  constructor(readonly stock = new Map([['book', 1000]])) {}

  reserve(orderId: string, sku: string, quantity: number, idempotencyKey: string): Promise<void> {
    return this.answers.once(idempotencyKey, () => {
      const free = this.stock.get(sku) ?? 0;
      if (free < quantity) throw new Refusal(`Only ${free} of ${sku} in stock`);
      this.stock.set(sku, free - quantity);
      this.reserved.set(orderId, { sku, quantity });
    });
  }

  ship(orderId: string, idempotencyKey: string): Promise<string> {
    return this.answers.once(idempotencyKey, () => {
      this.reserved.delete(orderId);
      return `parcel-${this.shipped.push(orderId)}`;
    });
  }

  release(orderId: string, idempotencyKey: string): Promise<void> {
    return this.answers.once(idempotencyKey, () => {
      const goods = this.reserved.get(orderId);
      if (goods !== undefined) this.stock.set(goods.sku, (this.stock.get(goods.sku) ?? 0) + goods.quantity);
      this.reserved.delete(orderId);
    });
  }
}

/** Stands in for a payment provider, within one process. */
export class MemoryPayments implements Payments {
  /** Oldest first. */
  readonly charges: { orderId: string; cents: number; refunded: boolean }[] = [];
  private readonly answers = new Answers();

  charge(orderId: string, cents: number, idempotencyKey: string): Promise<string> {
    return this.answers.once(
      idempotencyKey,
      () => `charge-${this.charges.push({ orderId, cents, refunded: false })}`,
    );
  }

  refund(orderId: string, idempotencyKey: string): Promise<void> {
    return this.answers.once(idempotencyKey, () => {
      for (const charge of this.charges) if (charge.orderId === orderId) charge.refunded = true;
    });
  }
}
