import { seal, sealForAudit } from '../state/seal';
import { usesPrivateMembers } from '../support/objects';
import type { ActionPlan } from './action-plan';
import { fingerprint } from './attempt';
import type { ActionDefinition } from './definition';

const serials = new WeakMap<object, number>();
let lastSerial = 0;

function serialOf(source: object): number {
  if (!serials.has(source)) serials.set(source, ++lastSerial);
  return serials.get(source)!;
}

/**
 * Differs between any two actions of this process. One that is made anew for each call counts as one, so that
 * a retry keeps its idempotency key: a named function, or a class with the same data in its fields or parameters.
 */
export function identityOf(definition: ActionDefinition): string {
  const { body, label, options } = definition;
  if (body.form === 'function')
    return options.name === undefined ? `${label} ${serialOf(definition)} ` : `${label} ${String(body.run)}`;
  const owner = `${label} ${serialOf(body.owner)}`;
  if (body.form === 'method') return `${owner} ${body.method}`;
  const { instance, parameters } = body;
  if (instance !== undefined && usesPrivateMembers(body.owner)) return `${owner} ${serialOf(instance)}`;
  const settings = instance === undefined ? parameters : Object.values(instance);
  return `${owner} ${settings?.map(identityOfValue).join() ?? ''}`;
}

/** Tells apart, across processes too, uses of one action that differ in the data that is bound or given to it. Empty if there is none. */
export function settingsOf({ body, bound }: ActionPlan): string {
  const given = body.form === 'class' ? (body.parameters ?? Object.values(body.instance ?? {})) : [];
  const data = [...given, ...(bound === undefined ? [] : [sealForAudit(bound)])]
    .map(identityOfValue)
    .filter((id) => !id.startsWith('#'));
  return data.length === 0 ? '' : ` ${fingerprint(data).slice(0, 8)}`;
}

/** Data is known by its content, and a service or a function by reference. */
function identityOfValue(value: unknown): string {
  try {
    return fingerprint(seal(value, ''));
  } catch {
    return typeof value === 'symbol' ? String(value) : `#${serialOf(value as object)}`;
  }
}
