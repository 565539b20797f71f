import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const ROOT = join(__dirname, '../..');

/** The files that the compiler is run over. */
export const CASES = join(__dirname, 'cases');

/** A user's project with the package installed, ready to be checked. */
export interface UserProject {
  readonly program: ts.Program;
  /** The package's declaration files. */
  readonly declarations: readonly ts.SourceFile[];
  /** A file of `cases/`, by name. */
  caseFile(name: string): ts.SourceFile;
}

function readConfig(path: string): ts.ParsedCommandLine {
  const onUnRecoverableConfigFileDiagnostic = (): never => {
    throw new Error(`Cannot read ${path}.`);
  };
  return ts.getParsedCommandLineOfConfigFile(path, {}, { ...ts.sys, onUnRecoverableConfigFileDiagnostic })!;
}

function installDeclarations(directory: string): void {
  const { fileNames, options } = readConfig(join(ROOT, 'lib/tsconfig.build.json'));
  const outDir = join(directory, 'dist');
  ts.createProgram(fileNames, { ...options, outDir, emitDeclarationOnly: true, noCheck: true }).emit();
  cpSync(join(ROOT, 'package.json'), join(directory, 'package.json'));
}

/**
 * Sets the cases up in an empty directory. They see the emitted declarations through the `exports` map,
 * because a type that is stripped or cannot be named goes unnoticed when compiling against the sources.
 */
export function createUserProject(directory: string): UserProject {
  const project = join(directory, 'project');
  const installed = join(project, 'node_modules/stategate');
  mkdirSync(installed, { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(directory, 'node_modules'), 'junction');
  installDeclarations(installed);
  cpSync(CASES, project, { recursive: true });
  cpSync(join(ROOT, 'samples'), join(project, 'samples'), { recursive: true });

  const program = ts.createProgram(
    readdirSync(CASES).map((name) => join(project, name)),
    {
      ...readConfig(join(ROOT, 'tsconfig.json')).options,
      rootDir: project,
      paths: undefined,
      declaration: true,
      skipLibCheck: false,
    },
  );
  return {
    program,
    declarations: program.getSourceFiles().filter(({ fileName }) => fileName.includes('/stategate/dist/')),
    caseFile: (name) => program.getSourceFile(join(project, name))!,
  };
}
