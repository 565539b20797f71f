import type { Fields } from '../../support/objects';
import { abandon, isThenable } from '../../support/task';
import type { DtoPlan, FieldPlan } from './dto-plan';

/** Gives the instance for a valid literal. Undefined means only that the full check must decide. */
export type Acceptor = (raw: unknown) => Fields | undefined;

/**
 * Compiles the common case, a DTO with nothing but rules, into one function that calls class-validator's
 * own constraints. A shared loop would have to look up every field by a name that V8 cannot foresee,
 * which costs more than the rules. Only the DTO's field names reach the source, as quoted strings.
 */
export function compileAcceptor(plan: DtoPlan): Acceptor | undefined {
  const { fields, shaped, conversions } = plan;
  const isOdd = ({ name, coercions }: FieldPlan): boolean => coercions.length > 0 || name in Object.prototype;
  if (shaped.length + conversions.length > 0 || fields.some(isOdd)) return undefined;
  const each = (write: (name: string, at: number, field: FieldPlan) => string): string =>
    fields.map((field, at) => write(JSON.stringify(field.name), at, field)).join('\n');
  const source = `
    const { create, fields, name: targetName } = plan;
    ${each((_, at, { rules }) => rules.map((_rule, index) => `const rule${at}_${index} = fields[${at}].rules[${index}];`).join('\n'))}
    return function accept(raw) {
      if (typeof raw !== 'object' || raw === null || Object.getPrototypeOf(raw) !== Object.prototype) return undefined;
      const object = create();
      let unknown = 0, value, answer;
      for (const key in raw) unknown++;
      ${each((name) => `if ((value = raw[${name}]) !== undefined) { object[${name}] = value; unknown--; }`)}
      if (unknown !== 0) return undefined;
      ${each(checksOf)}
      return object;
    };`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see above
    return (new Function('plan', 'decline', source) as (...parts: unknown[]) => Acceptor)(plan, decline);
  } catch (error) {
    // Under --disallow-code-generation-from-strings every input takes the full check.
    if ((error as Error).name === 'EvalError') return undefined;
    throw error;
  }
}

function checksOf(name: string, at: number, { conditions, rules }: FieldPlan): string {
  const applies = conditions.map((_, index) => `fields[${at}].conditions[${index}](object, value)`);
  const checks = rules.map(({ onlyIf }, index) => {
    const rule = `rule${at}_${index}`;
    const ask = `${rule}.validator.validate(value, { targetName, property: ${name}, object, value, constraints: ${rule}.constraints })`;
    return `if (${onlyIf === undefined ? '' : `${rule}.onlyIf(object, value) && `}(answer = ${ask}) !== true) return decline(answer);`;
  });
  return `value = object[${name}]; if (${applies.join(' && ') || 'true'}) { ${checks.join('\n')} }`;
}

function decline(answer: unknown): undefined {
  if (isThenable(answer)) abandon(answer);
  return undefined;
}
