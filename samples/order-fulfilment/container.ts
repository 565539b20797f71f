import { Container } from 'inversify';
import { MemoryPayments, MemoryWarehouse } from './memory-services';
import { Payments, Warehouse } from './services';

/** A container with the services that orders need. They are in memory unless others are given. */
export function orderContainer(
  warehouse: Warehouse = new MemoryWarehouse(),
  payments: Payments = new MemoryPayments(),
): Container {
  const container = new Container();
  container.bind(Warehouse).toConstantValue(warehouse);
  container.bind(Payments).toConstantValue(payments);
  return container;
}
