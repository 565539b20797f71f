import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { surprisesIn } from './expected-errors';
import { CASES, createUserProject, type UserProject } from './user-project';

// Jest does not type-check, so this runs the compiler over cases/. There, `// error: <fragment>` says that
// the next line must fail with a message that contains the fragment. Every other line must compile.

let directory: string;
let project: UserProject;

beforeAll(() => {
  directory = mkdtempSync(join(tmpdir(), 'stategate-types-'));
  project = createUserProject(directory);
}, 180_000);

afterAll(() => rmSync(directory, { recursive: true, force: true }));

function mentionsAny(node: ts.Node): boolean {
  return node.kind === ts.SyntaxKind.AnyKeyword || ts.forEachChild(node, mentionsAny) === true;
}

describe("a user's build", () => {
  it.each(readdirSync(CASES))('reports the marked errors of %s, and no others', (name) => {
    expect(surprisesIn(project.program, project.caseFile(name))).toEqual([]);
  });
});

describe('the published declarations', () => {
  it('compile without skipLibCheck', () => {
    expect(project.declarations.length).toBeGreaterThan(0);
    expect(project.declarations.flatMap((file) => surprisesIn(project.program, file))).toEqual([]);
  });

  it('never say `any`', () => {
    expect(project.declarations.filter(mentionsAny).map(({ fileName }) => fileName)).toEqual([]);
  });
});
