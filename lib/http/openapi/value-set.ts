import type { Schema } from './json-schema';

const JSON_KINDS = ['string', 'number', 'boolean', 'array', 'object', 'null'] as const;

/** The types of JSON, then an object that only `@Type` can make, and the absence of a field. */
export type Kind = (typeof JSON_KINDS)[number] | 'instance' | 'missing';

/**
 * The values that rules let through, or more, but never fewer. Rules are combined in this form, since merging
 * their schemas would let one rule's keyword replace another's.
 */
export type ValueSet = { readonly [K in Kind]?: readonly Schema[] };

/** Every value, and none at all. */
export const ANYTHING: ValueSet = Object.fromEntries(
  [...JSON_KINDS, 'instance', 'missing'].map((kind) => [kind, []]),
);

/** Any object, in the form that client generators do not take for an empty one. */
export const OPEN_OBJECT: Schema = { type: 'object', additionalProperties: true };

/** The values that are in every one of the sets. */
export function intersect(...sets: ValueSet[]): ValueSet {
  const kinds = (Object.keys(ANYTHING) as Kind[]).filter((kind) => sets.every((set) => set[kind]));
  return Object.fromEntries(kinds.map((kind) => [kind, sets.flatMap((set) => set[kind]!)]));
}

/** The set without these kinds. */
export function omit(set: ValueSet, ...kinds: Kind[]): ValueSet {
  return Object.fromEntries(Object.entries(set).filter(([kind]) => !kinds.includes(kind as Kind)));
}

/** The values that are `===` to one of these. */
export function among(values: readonly unknown[]): ValueSet {
  return Object.fromEntries(byKind(values).map(([kind, own]) => [kind, isLone(kind) ? [] : [{ enum: own }]]));
}

/** The values that are `===` to none of these. */
export function except(values: readonly unknown[]): ValueSet {
  const groups = byKind(values);
  const narrowed = Object.fromEntries(groups.map(([kind, own]) => [kind, [{ not: { enum: own } }]]));
  return omit({ ...ANYTHING, ...narrowed }, ...groups.map(([kind]) => kind).filter(isLone));
}

/** Those of the values that JSON can carry and `===` can find. */
export function scalarsOf(values: readonly unknown[]): unknown[] {
  return byKind(values).flatMap(([kind, own]) => (kind === 'missing' ? [] : own));
}

/** The schema of the set's JSON values. */
export function schemaOf(set: ValueSet): Schema {
  if (JSON_KINDS.every((kind) => set[kind]?.length === 0)) return {};
  const branches = JSON_KINDS.map((kind) => set[kind] && branchOf(kind, set[kind])).filter(
    (branch) => branch !== undefined,
  );
  if (branches.length === 0) return { not: {}, description: 'No JSON value meets the rules of this field.' };
  return branches.length === 1 ? branches[0]! : { anyOf: branches };
}

/** Undefined if the parts contradict each other. */
function branchOf(kind: Kind, parts: readonly Schema[]): Schema | undefined {
  // A nested DTO says all that there is to say, and keywords beside it would spoil a client's type.
  const nested = parts.find((part) => '$ref' in part || 'oneOf' in part);
  if (nested !== undefined) return nested;
  const branch: Schema = { type: parts.some(({ type }) => type === 'integer') ? 'integer' : kind };
  const further: Schema[] = [];
  for (const { type, enum: values, description, ...keywords } of parts) {
    if (values !== undefined)
      branch.enum = ((branch.enum ?? values) as unknown[]).filter((it) => (values as unknown[]).includes(it));
    if (description !== undefined)
      branch.description = [branch.description ?? [], description].flat().join(' ');
    if (Object.keys(keywords).some((keyword) => keyword in branch)) further.push(keywords);
    else Object.assign(branch, keywords);
  }
  if ((branch.enum as unknown[] | undefined)?.length === 0) return undefined;
  return {
    ...branch,
    ...(kind === 'array' && { items: branch.items ?? {} }),
    ...(kind === 'object' && { additionalProperties: branch.additionalProperties ?? true }),
    ...(further.length > 0 && { allOf: further }),
  };
}

function byKind(values: readonly unknown[]): [Kind, unknown[]][] {
  const groups = new Map<Kind, unknown[]>();
  for (const value of new Set(values)) {
    const kind = kindOf(value);
    if (kind !== undefined) groups.set(kind, [...(groups.get(kind) ?? []), value]);
  }
  return [...groups];
}

function kindOf(value: unknown): Kind | undefined {
  if (value === undefined) return 'missing';
  if (value === null) return 'null';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  return Number.isFinite(value) ? 'number' : undefined;
}

function isLone(kind: Kind): boolean {
  return kind === 'null' || kind === 'missing';
}
