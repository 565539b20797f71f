import assert from 'node:assert/strict';
import { perSecond, ratio } from '../meters.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'checking a valid DTO of five fields';

const { action, State, Stategate } = fromRoot('stategate');
const { plainToInstance } = fromRoot('class-transformer');
const { IsBoolean, IsIn, IsInt, IsString, Length, Min, validateSync } = fromRoot('class-validator');

class Signup {}
const RULES = {
  id: [IsInt(), Min(1)],
  name: [Length(1, 40)],
  note: [IsString()],
  active: [IsBoolean()],
  role: [IsIn(['user', 'admin'])],
};
for (const [field, rules] of Object.entries(RULES)) for (const rule of rules) rule(Signup.prototype, field);

const inputs = Array.from({ length: 1000 }, (_, id) => ({
  id: id + 1,
  name: `user ${id}`,
  note: 'hello',
  active: id % 2 === 0,
  role: 'user',
}));
const INVALID = { ...inputs[0], id: 0 };

async function timed(count, passes) {
  let passed = 0;
  const rate = await perSecond(count, () => {
    for (let at = 0; at < count; at++) if (passes(inputs[at % 1000])) passed++;
  });
  assert.deepEqual([passed, passes(INVALID)], [count, false]);
  return { 'checks/s': rate };
}

async function timedAsync(count, check) {
  let passed = 0;
  const rate = await perSecond(count, async () => {
    for (let at = 0; at < count; at++) if ((await check(inputs[at % 1000])).ok) passed++;
  });
  assert.deepEqual([passed, (await check(INVALID)).ok], [count, false]);
  return { 'checks/s': rate };
}

const state = State.of({});
const validator = new Stategate().validator({ input: Signup });
const timeline = new Stategate().timeline({ state });
const signUp = action({ input: Signup }, (same) => same);
const PEER = 'plainToInstance + validateSync';

export const contenders = {
  'validator.check': () => timedAsync(500_000, (input) => validator.check(state, input)),
  'timeline.validate': () => timedAsync(300_000, (input) => timeline.validate(signUp, input)),
  [PEER]: () => timed(100_000, (input) => validateSync(plainToInstance(Signup, input)).length === 0),
  async zod() {
    const { z } = await import('zod');
    const schema = z.strictObject({
      id: z.int().min(1),
      name: z.string().min(1).max(40),
      note: z.string(),
      active: z.boolean(),
      role: z.enum(['user', 'admin']),
    });
    return timed(500_000, (input) => schema.safeParse(input).success);
  },
};

export const targets = [
  {
    what: "validator.check, times class-validator's speed",
    of: ratio('checks/s', 'validator.check', PEER),
    atLeast: 8,
  },
];
