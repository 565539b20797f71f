import { plainToInstance } from 'class-transformer';
import * as cv from 'class-validator';
import fc from 'fast-check';
import { State, Stategate } from 'stategate';
import { Random } from '../simulation/world/random';
import { recordingLogger } from '../support/helpers';
import { DtoMaker } from './dto-maker';
import { fuzz, FUZZ_TIMEOUT } from './harness';

const DTOS = 5000;
/** The rules under which the manual says that Stategate refuses more than the libraries do. */
const SHAPE_RULES = ['unknownField', 'isObject', 'isArray', 'isDefined', 'isIn'];
const NO_STATE = State.of({});

// class-validator's own container searches a list of every constraint that it has ever made.
const constraints = new WeakMap();
cv.useContainer({ get: (type) => constraints.get(type) ?? constraints.set(type, new type()).get(type) });

/** A value with its classes spelt out, and without the fields that are merely declared. */
function outline(value: any): unknown {
  if (typeof value !== 'object' || value === null) return Number.isNaN(value) ? 'NaN' : value;
  if (value instanceof Date) return `Date ${value.getTime()}`;
  const entries =
    Symbol.iterator in value
      ? [...value.entries()]
      : Object.entries(value).sort(([a], [b]) => a.localeCompare(b));
  return [
    value.constructor.name,
    entries.filter(([, part]) => part !== undefined).map((entry) => entry.map(outline)),
  ];
}

function brokenIn(errors: cv.ValidationError[], above = ''): string[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => [
    ...Object.entries(constraints).map(([rule, message]) => `${above}${property} ${rule}: ${message}`),
    ...brokenIn(children, `${above}${property}.`),
  ]);
}

/** What the two libraries make of an input, or undefined if they throw. */
async function librariesOn(type: any, json: string) {
  try {
    const instance = plainToInstance(type, JSON.parse(json)) as object;
    const errors = await cv.validate(instance, { whitelist: true, forbidNonWhitelisted: true });
    return { instance, broken: brokenIn(errors).sort() };
  } catch {
    return undefined;
  }
}

/** Checks one input both ways, and says how it went. */
async function compare(maker: DtoMaker, type: any, json: string): Promise<string> {
  const logger = recordingLogger();
  const ours = await new Stategate({ logger }).validator({ input: type }).check(NO_STATE, JSON.parse(json));
  const askedByUs = maker.asked.splice(0).sort();
  const theirs = await librariesOn(type, json);
  const askedByThem = maker.asked.splice(0).sort();
  const issues = ours.ok ? [] : ours.error.issues!;
  const same = (a: unknown, b: unknown) =>
    JSON.stringify(a) === JSON.stringify(b) || expect([json, a]).toEqual([json, b]);

  if (ours.ok) {
    same([theirs?.broken, askedByThem], [[], askedByUs]);
    same(outline(ours.value), outline(theirs!.instance));
    return 'accepted';
  }
  // A default that is a bare instance can lack a nested DTO or a list, and so can an empty object taken for the other class.
  const mayLack = maker.features.has('nested default') || maker.features.has('dynamic Type');
  const shapeRules = maker.misshapes ? SHAPE_RULES : mayLack ? ['isDefined'] : [];
  if (issues.some(({ rule, message }) => shapeRules.includes(rule) && /^(is|must) /.test(message)))
    return 'stricter';
  if (theirs === undefined) {
    same(logger.errors.length, 1);
    return 'threw';
  }
  same(
    issues.map(({ path, rule, message }) => `${path.join('.')} ${rule}: ${message}`).sort(),
    theirs.broken,
  );
  same([askedByUs, logger.errors], [askedByThem, []]);
  return 'rejected';
}

it(
  `gives the values, issues and messages of class-transformer and class-validator, on ${DTOS} DTOs`,
  async () => {
    const features = new Set<string>();
    const tally = await fuzz(DTOS, fc.noBias(fc.integer()), async (seed, note) => {
      // class-validator searches every class that it has ever seen.
      (cv.getMetadataStorage() as any).validationMetadatas.clear();
      const maker = new DtoMaker(new Random(seed));
      const made = maker.make(2);
      for (const misshapes of [false, false, true]) {
        maker.misshapes = misshapes;
        note(await compare(maker, made.type, JSON.stringify(maker.input(made))));
      }
      for (const feature of maker.features) features.add(feature);
    });
    expect(Math.min(tally.accepted!, tally.rejected!)).toBeGreaterThan(tally.inputs! / 2);
    expect(Math.min(tally.stricter!, tally.threw!)).toBeGreaterThan(tally.inputs! / 50);
    expect([...features]).toEqual(
      expect.arrayContaining([
        'map of DTOs',
        'set of DTOs',
        'grid of DTOs',
        'bare Type',
        'dynamic Type',
        'PartialType',
        'getter',
      ]),
    );
  },
  FUZZ_TIMEOUT + 60_000,
);
