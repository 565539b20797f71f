import type { Fields } from '../../support/objects';
import type { DtoPlan, FieldPlan } from './dto-plan';
import type { Findings } from './findings';

/** Builds and checks a literal with only known fields. For anything else it gives undefined, having asked no rule. */
export type FlatCheck = (raw: unknown, findings: Findings) => Fields | undefined;

/**
 * Compiles the common case, a DTO with nothing but rules, into one function that calls class-validator's
 * own constraints. A shared loop would have to look up every field by a name that V8 cannot foresee,
 * which costs more than the rules. Only the DTO's field names reach the source, as quoted strings.
 */
export function compileFlatCheck(plan: DtoPlan): FlatCheck | undefined {
  const { fields, conversions } = plan;
  if (conversions.length > 0 || !fields.every(isFlat)) return undefined;
  const each = (write: (name: string, at: number, field: FieldPlan) => string): string =>
    fields.map((field, at) => write(JSON.stringify(field.name), at, field)).join('\n');
  const source = `
    const { create, fields, name: targetName } = plan;
    ${each((_, at, { rules }) => rules.map((_rule, index) => `const rule${at}_${index} = fields[${at}].rules[${index}];`).join('\n'))}
    return function check(raw, findings) {
      if (typeof raw !== 'object' || raw === null || Object.getPrototypeOf(raw) !== Object.prototype) return undefined;
      const object = create();
      let unknown = 0, value, answer, applies;
      for (const key in raw) unknown++;
      ${each((name) => `if ((value = raw[${name}]) !== undefined) { object[${name}] = value; unknown--; }`)}
      if (unknown !== 0) return undefined;
      ${each(checksOf)}
      return object;
    };`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see above
    return (new Function('plan', source) as (plan: DtoPlan) => FlatCheck)(plan);
  } catch (error) {
    // Under --disallow-code-generation-from-strings every input takes the full check.
    if ((error as Error).name === 'EvalError') return undefined;
    throw error;
  }
}

function isFlat({
  rules,
  name,
  declared,
  transformers,
  isList,
  isAccessor,
  isDerived,
  isAwaited,
}: FieldPlan): boolean {
  const isConverted = declared !== undefined || transformers.length > 0;
  return (
    rules.every(({ onlyIf }) => onlyIf === undefined) &&
    !(isConverted || isList || isAccessor || isDerived || isAwaited || name in Object.prototype)
  );
}

function checksOf(name: string, at: number, { conditions, rules }: FieldPlan): string {
  const holds = conditions.map((_, index) => `fields[${at}].conditions[${index}](object, value)`);
  const checks = rules.map((_, index) => {
    const rule = `rule${at}_${index}`;
    // Written twice, so that V8 need not allocate it for a rule that passes.
    const args = `{ targetName, property: ${name}, object, value, constraints: ${rule}.constraints }`;
    return `try {
      if ((answer = ${rule}.validator.validate(value, ${args})) !== true)
        findings.hear(answer, ${rule}, ${args}, []);
    } catch (error) { findings.ruleThrew(${rule}, [${name}], error); }`;
  });
  return `value = object[${name}];
    try { applies = ${holds.join(' && ') || 'true'}; } catch (error) { applies = false; findings.threw([${name}], 'validateIf', error); }
    if (applies) { ${checks.join('\n')} }`;
}
