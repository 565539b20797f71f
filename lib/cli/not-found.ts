import type { Stategate } from '../index';
import { Failure } from './failure';
import { newestRecords } from './pages';
import { quote } from './text';

const TENANTS_NAMED = 5;

/** The failure for an id that this tenant does not have. It names the tenants that do. */
export async function notFound(gate: Stategate, id: string, tenant: string): Promise<Failure> {
  const missing = `There is no application ${quote(id)}`;
  const where = tenant === '' ? 'without a tenant' : `in tenant ${quote(tenant)}`;
  const others = (await newestRecords(gate, { idContains: id }))
    .filter((record) => record.id === id)
    .slice(0, TENANTS_NAMED)
    .map((record) => (record.tenant === '' ? 'without --tenant' : `with --tenant ${quote(record.tenant)}`));
  if (others.length > 0)
    return new Failure('notFound', `${missing} ${where}. It exists ${others.join(', and ')}.`);
  return new Failure(
    'notFound',
    `${missing}${tenant && ` ${where}`}. Look for it with: stategate list --search`,
  );
}
