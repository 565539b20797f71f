// Describes an entry as text: what it exports, then every other type of ours that those signatures reach.
import ts from 'typescript';

const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);

const isPrivate = (member) =>
  (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private) !== 0 &&
  !ts.isConstructorDeclaration(member);

/** The strings that a type such as `Entry['kind']` stands for. Callers see these, and no more of `Entry`. */
function literalsOf(node, checker) {
  if (!ts.isIndexedAccessTypeNode(node)) return undefined;
  const type = checker.getTypeFromTypeNode(node);
  if (!type.isUnion() || !type.types.every((member) => member.isStringLiteral())) return undefined;
  return type.types.map(({ value }) => value).sort();
}

function printerFor(checker) {
  const { createLiteralTypeNode, createStringLiteral, createUnionTypeNode } = ts.factory;
  const substituteNode = (_, node) => {
    const members = literalsOf(node, checker)?.map((text) =>
      createLiteralTypeNode(createStringLiteral(text, true)),
    );
    return members === undefined ? node : createUnionTypeNode(members);
  };
  return ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed }, { substituteNode });
}

/** Private members and import paths are left out, since no caller can depend on them. */
function printStatement(statement, printer) {
  const shown = ts.isClassDeclaration(statement)
    ? ts.factory.updateClassDeclaration(
        statement,
        statement.modifiers,
        statement.name,
        statement.typeParameters,
        statement.heritageClauses,
        statement.members.filter((member) => !isPrivate(member)),
      )
    : statement;
  return printer
    .printNode(ts.EmitHint.Unspecified, shown, statement.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replace(/import\("\.[^"]*"\)\./g, '');
}

/** Gives the report of each of `entries`, a map from an import specifier to its .d.ts file. */
export function describeEntries({ program, isOurs }, entries) {
  const checker = program.getTypeChecker();
  const printer = printerFor(checker);
  const print = (statement) => printStatement(statement, printer);
  const target = (symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const exportsOf = (file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const statementsOf = (symbol) =>
    (symbol.declarations ?? [])
      .map(statementOf)
      .filter((node) => node.parent !== undefined && ts.isSourceFile(node.parent) && isOurs(node));
  const exported = new Set([...entries.values()].flatMap(exportsOf).map(target));

  function reachedFrom(symbols) {
    const reached = new Set();
    function visit(node) {
      if (literalsOf(node, checker) !== undefined) return;
      const found = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
      const symbol = found && target(found);
      if (symbol && !exported.has(symbol) && !reached.has(symbol) && statementsOf(symbol).length > 0) {
        reached.add(symbol);
        statementsOf(symbol).forEach(visit);
      }
      ts.forEachChild(node, visit);
    }
    symbols.flatMap(statementsOf).forEach(visit);
    return [...reached];
  }

  function describeExport(alias) {
    const symbol = target(alias);
    const isValue = (symbol.flags & ts.SymbolFlags.Value) !== 0;
    const notes = [
      alias.name !== symbol.name && `exported as ${alias.name}`,
      isValue &&
        alias.declarations.some(ts.isTypeOnlyImportOrExportDeclaration) &&
        'only the type is exported',
      symbol.getDocumentationComment(checker).length === 0 && 'undocumented',
    ];
    const statements = statementsOf(symbol).map((statement) => `export ${print(statement)}`);
    if (statements.length === 0)
      throw new Error(`The export ${alias.name} has no declaration in the typings.`);
    return [...notes.filter(Boolean).map((note) => `// ${note}`), ...statements].join('\n');
  }

  function describeEntry([specifier, file]) {
    const byName = (a, b) => a.name.localeCompare(b.name, 'en');
    const aliases = exportsOf(file).toSorted(byName);
    const reached = reachedFrom(aliases.map(target)).sort(byName);
    const blocks = [
      `// The API of '${specifier}'. Written by \`npm run api:update\`.`,
      ...aliases.map(describeExport),
      ...(reached.length > 0 ? ['// Not exported, but reached by the signatures above.'] : []),
      ...reached.map((symbol) => statementsOf(symbol).map(print).join('\n')),
    ];
    return [specifier, `${blocks.join('\n\n')}\n`];
  }

  return new Map([...entries].map(describeEntry));
}
