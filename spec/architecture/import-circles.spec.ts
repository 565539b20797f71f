import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';

// ESLint runs in a process of its own, since jest cannot load its configuration. It is given other text for a file
// that exists, so that the files which import that one close the circle.
const LINT = `
  import { ESLint } from 'eslint';
  import tseslint from 'typescript-eslint';
  const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked });
  const found = [];
  for (const text of JSON.parse(process.argv[1])) {
    const [{ messages }] = await eslint.lintText(text, { filePath: 'lib/engine/instance.ts' });
    found.push(messages.map(({ ruleId, message }) => ruleId ?? message));
  }
  console.log(JSON.stringify(found));
`;

it('refuses a circle of imports, also of types alone and through other files', () => {
  const texts = [
    "export { Call } from './call';",
    "export type { Call } from './call';",
    "export type { Validated } from './validated';",
    "export type { Runtime } from './runtime';",
  ];
  const args = ['--input-type=module', '--eval', LINT, JSON.stringify(texts)];
  const output = execFileSync(process.execPath, args, { cwd: resolve(__dirname, '../..'), encoding: 'utf8' });
  expect(JSON.parse(output)).toEqual([
    ['import-x/no-cycle'],
    ['import-x/no-cycle'],
    ['import-x/no-cycle'],
    [],
  ]);
});
