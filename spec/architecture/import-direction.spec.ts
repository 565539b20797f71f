import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';

const ROOT = resolve(__dirname, '../..');

type Case = [file: string, specifier: string];

const wrong: Case[] = [
  ['lib/errors/probe.ts', '../support/text'],
  ['lib/state/probe.ts', '../graph/run'],
  ['lib/validation/dto/probe.ts', '../../action/admit'],
  ['lib/store/probe.ts', '../action/admit'],
  ['lib/records/probe.ts', '../store/state-store'],
  ['lib/journal/probe.ts', '../engine/call'],
  ['lib/engine/probe.ts', '../undo/undo'],
  ['lib/graph/run/probe.ts', '../../gate/stategate'],
  ['lib/graph/probe.ts', '../index'],
  ['lib/graph/probe.ts', '..'],
  ['lib/graph/probe.ts', 'stategate'],
  ['lib/http/probe.ts', '../state/state'],
  ['lib/nest/probe.ts', '../injection/resolver'],
  ['lib/gate/probe.ts', '../nest'],
  ['samples/probe/main.ts', '../../lib/state/state'],
];

const right: Case[] = [
  ['lib/state/probe.ts', '../errors'],
  ['lib/state/probe.ts', './change'],
  ['lib/validation/dto/probe.ts', '../../state/state'],
  ['lib/store/probe.ts', '../state/codec'],
  ['lib/gate/probe.ts', '../graph/run/run'],
  ['lib/http/probe.ts', '../index'],
  ['samples/probe/main.ts', 'stategate'],
];

// The configuration is an ES module, which jest cannot load, so ESLint runs in a process of its own. The
// files do not exist, so rules that need types are switched off.
const LINT = `
  import { ESLint } from 'eslint';
  import tseslint from 'typescript-eslint';
  const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked });
  const found = {};
  for (const [filePath, specifier] of JSON.parse(process.argv[1])) {
    const [{ messages }] = await eslint.lintText("export * from '" + specifier + "';", { filePath });
    found[[filePath, specifier]] = messages.map(({ ruleId, message }) => ruleId ?? message);
  }
  console.log(JSON.stringify(found));
`;

describe('the import direction', () => {
  let broken: Record<string, string[]>;
  const rulesBrokenBy = (probe: Case) => broken[probe.join()];

  beforeAll(() => {
    const cases = JSON.stringify([...wrong, ...right]);
    const args = ['--input-type=module', '--eval', LINT, cases];
    broken = JSON.parse(execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' }));
  });

  it.each(wrong)('refuses %s importing %s', (...probe) => {
    expect(rulesBrokenBy(probe)).toEqual(['no-restricted-imports']);
  });

  it.each(right)('lets %s import %s', (...probe) => {
    expect(rulesBrokenBy(probe)).toEqual([]);
  });
});
