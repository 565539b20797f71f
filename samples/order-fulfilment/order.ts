/** The state of one order. */
export interface Order {
  stage: 'new' | 'placed' | 'reserved' | 'approved' | 'charged' | 'shipped' | 'cancelled' | 'expired';
  sku: string;
  quantity: number;
  totalCents: number;
  approvedBy: string | null;
  chargeId: string | null;
  trackingCode: string | null;
  /** Why it was cancelled. */
  failure: string | null;
}

/** An order before it is placed. */
export const NEW_ORDER: Order = {
  stage: 'new',
  sku: '',
  quantity: 0,
  totalCents: 0,
  approvedBy: null,
  chargeId: null,
  trackingCode: null,
  failure: null,
};

/** What a call passes as `caller`. */
export interface User {
  readonly id: string;
  readonly role: 'customer' | 'manager';
}
