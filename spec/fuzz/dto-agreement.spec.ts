import { plainToInstance } from 'class-transformer';
import * as cv from 'class-validator';
import fc from 'fast-check';
import { State, Stategate } from 'stategate';
import { fuzz, FUZZ_TIMEOUT } from './harness';
import { place } from './mutations';
import { anyDto, classOf, type Dto, inputFor } from './random-dtos';

const STRICT = { whitelist: true, forbidNonWhitelisted: true };
const cases = fc.tuple(anyDto(2), fc.array(place, { minLength: 97, maxLength: 97 }));

function inputsOf(dto: Dto, numbers: number[]) {
  let drawn = 0;
  return Array.from({ length: 10 }, () => inputFor(dto, () => numbers[drawn++ % numbers.length]!));
}

/** Broken rules, as `a.0.b rule`. */
function brokenIn(errors: cv.ValidationError[], above = ''): string[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.keys(constraints).map(
      (rule) => `${above}${property} ${rule.replace('whitelistValidation', 'unknownField')}`,
    ),
    ...brokenIn(children, `${above}${property}.`),
  ]);
}

/**
 * Adds to `paths` where Stategate is stricter: a nested DTO must be there and be an object, and `each` needs a
 * collection. Gives the input without the nested values of the wrong shape, which no rule or condition gets to see.
 */
function wellShaped(type: any, input: any, paths: string[], above = ''): object {
  const metadata = cv.getMetadataStorage().getTargetValidationMetadatas(type, '', false, false);
  const fields = [...new Set(metadata.map(({ propertyName }) => propertyName))].map((name) => {
    const own = metadata.filter(({ propertyName }) => propertyName === name);
    return {
      name,
      own,
      nested: own.some((item) => item.type === 'nestedValidation'),
      each: own.some((item) => item.each),
    };
  });
  const kept = { ...input };
  const refuse = (path: string) => void paths.push(path);
  for (const { name, own, nested, each } of fields) {
    if (!nested || input[name] === undefined || input[name] === null) continue;
    const child = (plainToInstance(type, { [name]: {} }) as any)[name].constructor;
    const visit = (item: unknown, path: string) =>
      cv.isObject(item) && !Array.isArray(item) ? wellShaped(child, item, paths, `${path}.`) : refuse(path);
    if (!each && !own.some((item) => /^(isArray|array[A-Z])/.test(item.name ?? '')))
      kept[name] = visit(input[name], above + name);
    else if (!Array.isArray(input[name])) kept[name] = refuse(above + name);
    else kept[name] = input[name].map((item, index) => visit(item, `${above}${name}.${index}`));
  }
  for (const { name, own, nested, each } of fields) {
    const value = kept[name];
    const applies = own.every(
      (item) => item.type !== 'conditionalValidation' || item.constraints[0](kept, value),
    );
    if (applies && (each ? !Array.isArray(value) : nested && !cv.isDefined(value))) refuse(above + name);
  }
  return kept;
}

async function compare(
  type: any,
  inputs: object[],
  library: (instance: object) => any,
  note: (outcome: string) => void,
) {
  const validator = new Stategate().validator({ input: type });
  for (const input of inputs) {
    const outcome = await validator.check(State.of({}), input);
    const ours = outcome.ok ? [] : outcome.error.issues!.map(({ path, rule }) => `${path.join('.')} ${rule}`);
    const stricter: string[] = [];
    const theirs = brokenIn(
      await library(plainToInstance(type, wellShaped(type, input, stricter)) as object),
    );
    const within = (path: string) => (issue: string) =>
      issue.startsWith(`${path} `) || issue.startsWith(`${path}.`);
    for (const path of stricter) expect(ours.some(within(path))).toBe(true);
    const elsewhere = (issues: string[]) =>
      issues.filter((issue) => !stricter.some((path) => within(path)(issue)));
    // Unknown fields are refused even inside a field whose rules a condition has switched off.
    const compared = ours.filter((issue) => !/\..* unknownField$/.test(issue) || theirs.includes(issue));
    expect(elsewhere(compared).sort()).toEqual(elsewhere(theirs).sort());
    note(
      stricter.length > 0 || compared.length < ours.length
        ? 'stricter'
        : outcome.ok
          ? 'accepted'
          : 'rejected',
    );
  }
}

describe('random DTOs', () => {
  // class-validator searches every class that it has ever seen.
  const storage = cv.getMetadataStorage() as any;
  const forget = () => storage.validationMetadatas.clear();

  it(
    'get the verdict and the broken rules that class-validator gives',
    async () => {
      const tally = await fuzz(150, cases, ([dto, numbers], note) => {
        forget();
        return compare(
          classOf(dto),
          inputsOf(dto, numbers),
          (instance) => cv.validateSync(instance, STRICT),
          note,
        );
      });
      expect(Math.min(tally.accepted!, tally.rejected!, tally.stricter!)).toBeGreaterThan(tally.inputs! / 2);
    },
    FUZZ_TIMEOUT,
  );

  // The synchronous paths would take each promise here for a value that passes, or that is no number.
  const isEven = (value: any) => value % 2 === 0;
  const UNUSUAL: Record<string, [PropertyDecorator[], (n: number) => unknown]> = {
    'async constraint': [
      [cv.ValidateBy({ name: 'even', async: true, validator: { validate: async (n) => isEven(n) } })],
      (n) => n,
    ],
    'undeclared promise': [
      [cv.ValidateBy({ name: 'even', validator: { validate: (n) => Promise.resolve(isEven(n)) } })],
      (n) => n,
    ],
    ValidatePromise: [[cv.ValidatePromise(), cv.IsDivisibleBy(2)], (n) => Promise.resolve(n)],
  };

  it(
    'are left to class-validator when they have async constraints or @ValidatePromise',
    async () => {
      const kinds = fc.constantFrom(...Object.keys(UNUSUAL));
      const tally = await fuzz(50, fc.tuple(cases, kinds), async ([[dto, numbers], kind], note) => {
        forget();
        const type = classOf(dto);
        const [decorators, wrap] = UNUSUAL[kind]!;
        for (const decorate of decorators) decorate(type.prototype, 'late');
        const inputs = inputsOf(dto, numbers).map((input, index) => ({ ...input, late: wrap(index) }));
        await compare(type, inputs, (instance) => cv.validate(instance, STRICT), note);
      });
      expect(Math.min(tally.accepted!, tally.rejected!)).toBeGreaterThan(tally.inputs! / 4);
    },
    FUZZ_TIMEOUT,
  );
});
