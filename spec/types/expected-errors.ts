import ts from 'typescript';

interface LineMessage {
  readonly line: number;
  readonly text: string;
}

/** Each `// error: <fragment>` comment, placed on the line of code that follows it. */
function expectedErrors(file: ts.SourceFile): LineMessage[] {
  const lines = file.text.split('\n').map((line) => line.trim());
  return lines.flatMap((line, index) => {
    const text = /^\/\/ error: (.+)$/.exec(line)?.[1];
    if (text === undefined) return [];
    return { line: lines.findIndex((code, at) => at > index && !code.startsWith('//')) + 1, text };
  });
}

function actualErrors(program: ts.Program, file: ts.SourceFile): LineMessage[] {
  return [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
    ...program.getDeclarationDiagnostics(file),
  ].map(({ start = 0, messageText }) => ({
    line: file.getLineAndCharacterOfPosition(start).line + 1,
    text: ts.flattenDiagnosticMessageText(messageText, '\n'),
  }));
}

/** Where the compiler's errors for a file differ from the file's `// error:` comments. */
export function surprisesIn(program: ts.Program, file: ts.SourceFile): string[] {
  const expected = expectedErrors(file);
  const actual = actualErrors(program, file);
  const meets = (error: LineMessage, wanted: LineMessage): boolean =>
    error.line === wanted.line && error.text.includes(wanted.text);
  return [
    ...expected
      .filter((wanted) => !actual.some((error) => meets(error, wanted)))
      .map(({ line, text }) => `line ${line}: no error says: ${text}`),
    ...actual
      .filter((error) => !expected.some((wanted) => meets(error, wanted)))
      .map(({ line, text }) => `line ${line}: unexpected: ${text}`),
  ];
}
