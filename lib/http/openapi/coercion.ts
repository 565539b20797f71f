import { omit, type ValueSet } from './value-set';

/** All text that `Number()` reads. */
const NUMERIC = '^\\s*([+-]?((\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?|Infinity)|0[xXoObB][\\da-fA-F]+)\\s*$';

/** The values that `@Type` with the class of this name can turn into one of `set`. */
export function beforeCoercion(set: ValueSet, type: string | undefined): ValueSet {
  switch (type) {
    case undefined:
    case 'Boolean':
    case 'Object':
    case 'Array':
      return set;
    case 'Number':
      if (set.number === undefined) return set;
      return { ...set, string: set.string === undefined ? [{ pattern: NUMERIC }] : [] };
    case 'String':
      return set.string === undefined ? set : { ...set, number: [], boolean: [] };
    case 'Date': {
      const text =
        set.string === undefined ? [{ pattern: '\\d', description: 'A date, best in ISO 8601.' }] : [];
      return set.instance === undefined ? set : { ...set, string: text, number: [] };
    }
    case 'Buffer':
      return set.instance === undefined ? set : { ...set, string: [] };
    default:
      return set.instance === undefined ? set : { ...omit(set, 'instance'), object: [] };
  }
}

/** Whether `@Type` with the class of this name changes values, so that equal items may differ and others meet. */
export function coerces(type: string | undefined): boolean {
  return ['Number', 'String', 'Date', 'Buffer'].includes(type ?? '');
}
