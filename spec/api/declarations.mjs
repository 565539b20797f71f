// Compiles the library's typings in memory, as the build would, so the report needs no dist folder.
import { join, resolve } from 'node:path';
import ts from 'typescript';

export const ROOT = resolve(import.meta.dirname, '../..');

/** A program of the emitted .d.ts files, each at its path under dist. */
export function compileDeclarations(entryFiles) {
  const config = ts.getParsedCommandLineOfConfigFile(join(ROOT, 'lib/tsconfig.build.json'), undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: (diagnostic) => fail([diagnostic]),
  });
  const emitted = new Map();
  const sources = ts.createProgram(config.fileNames, { ...config.options, emitDeclarationOnly: true });
  fail(sources.emit(undefined, (path, text) => emitted.set(resolve(path), text)).diagnostics);

  const options = { ...config.options, paths: undefined, rootDir: undefined, noEmit: true };
  const isBuilt = (path) => resolve(path).startsWith(resolve(config.options.outDir));
  const host = ts.createCompilerHost(options);
  host.fileExists = (path) => (isBuilt(path) ? emitted.has(resolve(path)) : ts.sys.fileExists(path));
  host.readFile = (path) => (isBuilt(path) ? emitted.get(resolve(path)) : ts.sys.readFile(path));
  host.directoryExists = (path) => isBuilt(path) || ts.sys.directoryExists(path);
  return {
    program: ts.createProgram(entryFiles, options, host),
    isOurs: (node) => emitted.has(resolve(node.getSourceFile().fileName)),
  };
}

function fail(diagnostics) {
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
