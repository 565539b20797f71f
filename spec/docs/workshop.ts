import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { withAssertions } from './claims';
import { type Page, ROOT } from './page';

/** Compiles lib/ and some pages as one program, into a temporary package named `stategate`. */
export class Workshop {
  private readonly directory = mkdtempSync(join(tmpdir(), 'stategate-docs-'));
  private readonly program: ts.Program;

  constructor(pages: readonly Page[]) {
    const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
    const parsed = ts.parseJsonConfigFileContent({ ...config, include: ['lib'] }, ts.sys, ROOT);
    const options = { ...parsed.options, strict: true, noEmit: false, outDir: this.directory };
    const sources = new Map(pages.map((page) => [sourcePath(page), page.code]));
    const host = ts.createCompilerHost(options);
    host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
    this.program = ts.createProgram([...parsed.fileNames, ...sources.keys()], options, host);
    for (const path of parsed.fileNames) this.program.emit(this.program.getSourceFile(path));

    const manifest = {
      name: 'stategate',
      type: 'commonjs',
      exports: { '.': './lib/index.js', './*': './lib/*/index.js' },
      imports: { '#check-claims': './check-claims.mjs' },
    };
    writeFileSync(join(this.directory, 'package.json'), JSON.stringify(manifest));
    copyFileSync(join(__dirname, 'check-claims.mjs'), join(this.directory, 'check-claims.mjs'));
    symlinkSync(join(ROOT, 'node_modules'), join(this.directory, 'node_modules'), 'junction');
    // The inspector bundles its page from these sources, which the compiler does not emit.
    symlinkSync(join(ROOT, 'lib/inspector/page'), join(this.directory, 'lib/inspector/page'), 'junction');
  }

  /** A page's compile errors, each with its line in the page. */
  compileErrors(page: Page): string[] {
    const file = this.program.getSourceFile(sourcePath(page))!;
    return [...this.program.getSyntacticDiagnostics(file), ...this.program.getSemanticDiagnostics(file)].map(
      ({ start = 0, messageText }) =>
        `${page.path}:${file.getLineAndCharacterOfPosition(start).line + 1}: ` +
        ts.flattenDiagnosticMessageText(messageText, '\n'),
    );
  }

  /** Runs a page in its own process and an empty directory. Gives '' if all went well, else what went wrong. */
  async failureOf(page: Page): Promise<string> {
    const { target, experimentalDecorators } = this.program.getCompilerOptions();
    const { outputText } = ts.transpileModule(withAssertions(page), {
      compilerOptions: {
        target,
        experimentalDecorators,
        // Nest apps inject by type. No other page may rely on that.
        emitDecoratorMetadata: page.code.includes("from '@nestjs/"),
        module: ts.ModuleKind.ESNext,
        inlineSourceMap: true,
      },
      fileName: `${page.path}.mts`,
    });
    const script = join(this.directory, `${page.path}.mjs`);
    mkdirSync(dirname(script), { recursive: true });
    writeFileSync(script, outputText);
    const cwd = mkdtempSync(join(this.directory, 'scratch-'));
    try {
      await promisify(execFile)(process.execPath, ['--enable-source-maps', script], {
        cwd,
        env: process.env,
        timeout: 45_000,
        killSignal: 'SIGKILL',
      });
      return '';
    } catch (error) {
      const { killed, message } = error as Error & { killed?: boolean };
      return killed ? `${page.path} did not exit. Does it close what it opens?\n${message}` : message;
    }
  }

  remove(): void {
    rmSync(this.directory, { recursive: true, force: true });
  }
}

/** Where the compiler believes a page's module to be. It spells paths with forward slashes. */
function sourcePath(page: Page): string {
  return join(ROOT, `${page.path}.mts`).replaceAll('\\', '/');
}
