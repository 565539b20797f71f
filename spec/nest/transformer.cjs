// Compiles Nest code for jest with emitDecoratorMetadata, as Nest apps are. ts-jest keeps one tsconfig for a whole
// run, and the other specs must show that Stategate needs no such metadata.
const ts = require('typescript');

const compilerOptions = {
  target: 'es2022',
  module: 'commonjs',
  esModuleInterop: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  inlineSourceMap: true,
};

module.exports = {
  process: (source, fileName) => ({
    code: ts.transpileModule(source, { fileName, compilerOptions }).outputText,
  }),
};
