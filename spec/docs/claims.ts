import ts from 'typescript';
import type { Page } from './page';

const CLAIM = /\/\/\s*(=>|throws\b)/;
/** A claim that follows a statement, with the indented comment lines that continue it. */
const CLAIM_AFTER = /^([ \t]*\n?[ \t]*)\/\/ (=>|throws) (.+(?:\n[ \t]*\/\/ {2,}.+)*)/;

/** A page's code with each `// =>` and `// throws` comment turned into a call of check-claims.mjs. */
export function withAssertions(page: Page): string {
  const file = ts.createSourceFile('page.mts', page.code, ts.ScriptTarget.Latest, true);
  const edits: { at: number; text: string }[] = [];
  const lines: number[] = [];

  const visit = (node: ts.Node): void => {
    const match = ts.isExpressionStatement(node) ? CLAIM_AFTER.exec(page.code.slice(node.end)) : null;
    if (match !== null) {
      const line = file.getLineAndCharacterOfPosition(node.end + match[1]!.length).line + 1;
      const claim = match[3]!.replace(/\n\s*\/\/\s*/g, ' ');
      const subject = subjectOf(node as ts.ExpressionStatement);
      const [before, after] =
        match[2] === '=>'
          ? [`__claims.equal(${line}, (`, `), (${claim}))`]
          : [
              awaits(subject)
                ? `await __claims.rejects(${line}, async () => (`
                : `__claims.throws(${line}, () => (`,
              `), ${JSON.stringify(claim)})`,
            ];
      edits.push({ at: subject.getStart(), text: before }, { at: subject.end, text: after });
      lines.push(line);
    }
    ts.forEachChild(node, visit);
  };
  visit(file);

  const stray = page.code
    .split('\n')
    .findIndex((text, index) => CLAIM.test(text) && !lines.includes(index + 1));
  if (stray >= 0) throw new Error(`${page.path}:${stray + 1}: this claim follows no expression statement.`);

  const code = edits
    .sort((a, b) => b.at - a.at)
    .reduce((text, edit) => text.slice(0, edit.at) + edit.text + text.slice(edit.at), page.code);
  const setUp = `const __claims = __expectClaims(${JSON.stringify(page.path)}, [${lines.join()}]);`;
  return `import { expectClaims as __expectClaims } from '#check-claims'; ${setUp} ${code}`;
}

/** What a claim is about: the statement's expression, or the one thing that it logs. */
function subjectOf({ expression }: ts.ExpressionStatement): ts.Expression {
  const isLog = ts.isCallExpression(expression) && expression.expression.getText() === 'console.log';
  return isLog && expression.arguments.length === 1 ? expression.arguments[0]! : expression;
}

function awaits(node: ts.Node): boolean {
  return ts.isAwaitExpression(node) || (!ts.isFunctionLike(node) && ts.forEachChild(node, awaits) === true);
}
