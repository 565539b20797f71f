import type { Denial, Grant, Operation } from 'stategate/http';
import type { User } from './order';

// FOR THE DEMO ONLY: a token is just a name. A real service verifies a session or a signed token here.
const DEMO_TOKENS = new Map<string, Grant<User>>([
  ['carol', { caller: { id: 'carol', role: 'customer' }, tenant: 'acme' }],
  ['maria', { caller: { id: 'maria', role: 'manager' }, tenant: 'acme' }],
  ['gus', { caller: { id: 'gus', role: 'manager' }, tenant: 'globex' }],
]);

/** Lets anyone read the OpenAPI document, users work on their tenant's orders, and managers read histories. */
export function demoAuthorize(request: Request, { kind }: Operation): Grant<User> | Denial {
  if (kind === 'openapi') return { caller: { id: 'anonymous', role: 'customer' } };
  const token = /^Bearer (\S+)$/i.exec(request.headers.get('authorization') ?? '')?.[1];
  const grant = DEMO_TOKENS.get(token ?? '');
  if (grant === undefined) return { status: 401 };
  return kind === 'history' && grant.caller.role !== 'manager' ? { status: 403 } : grant;
}
