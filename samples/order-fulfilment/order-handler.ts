import type { Stategate } from 'stategate';
import { createHandler, type Handler } from 'stategate/http';
import { demoAuthorize } from './demo-authorize';
import { OrderGraph } from './order-graph';

/** The HTTP API of orders. The id of the charge stays inside, and only managers see who approved. */
export function orderHandler(gate: Stategate): Handler {
  return createHandler(gate, {
    authorize: demoAuthorize,
    graphs: [
      {
        graph: OrderGraph,
        actions: ['place', 'approve'],
        view(order, user) {
          const { stage, sku, quantity, totalCents, trackingCode, approvedBy } = order.getAll();
          return {
            stage,
            sku,
            quantity,
            totalCents,
            trackingCode,
            ...(user.role === 'manager' && { approvedBy }),
          };
        },
      },
    ],
    info: { title: 'Orders', version: '1.0.0' },
  });
}
