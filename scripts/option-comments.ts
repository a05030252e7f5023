/** Copies the meaning and the default of each declared option to its member in the built types, where editors show it. */
import ts from 'typescript';
import { describeOption } from '../packages/data/src/options';

/** The value of a literal, or of a constant that stands for one. */
function valueOf(node: ts.Expression, checker: ts.TypeChecker): unknown {
  if (ts.isArrayLiteralExpression(node)) return node.elements.map((element) => valueOf(element, checker));
  const type = checker.getTypeAtLocation(node);
  if (type.isLiteral()) return type.value;
  return type.flags & ts.TypeFlags.BooleanLiteral ? checker.typeToString(type) === 'true' : undefined;
}

function fieldsOf(node: ts.Node | undefined): [string, ts.Expression][] {
  const properties = node && ts.isObjectLiteralExpression(node) ? [...node.properties] : [];
  return properties.filter(ts.isPropertyAssignment).map(({ name, initializer }) => [name.getText(), initializer]);
}

/** For a call `option(rule, meaning, fallback)`. */
function commentOf(node: ts.Expression, checker: ts.TypeChecker): string | undefined {
  if (!ts.isCallExpression(node) || node.expression.getText() !== 'option') return undefined;
  const meaning = valueOf(node.arguments[1], checker);
  const fallback = fieldsOf(node.arguments[2]).map(([name, value]) => [name, valueOf(value, checker)]);
  return typeof meaning === 'string' ? describeOption({ meaning, ...Object.fromEntries(fallback) }) : undefined;
}

/** For each member of a type T, the comment that a constant of the type `Declarations<T>` gives it. */
function findComments(program: ts.Program): Map<ts.Node, string> {
  const checker = program.getTypeChecker();
  const comments = new Map<ts.Node, string>();
  const constants = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile)
    .flatMap((file) => file.statements.filter(ts.isVariableStatement))
    .flatMap((statement) => [...statement.declarationList.declarations]);
  for (const { type, initializer } of constants) {
    if (!type || !ts.isTypeReferenceNode(type) || type.typeName.getText() !== 'Declarations') continue;
    const declared = checker.getTypeFromTypeNode(type.typeArguments![0]);
    for (const [name, value] of fieldsOf(initializer)) {
      const member = declared.getProperty(name)?.declarations?.[0];
      const comment = commentOf(value, checker);
      // A type that extends another may declare an inherited option anew. The first declaration stands.
      if (member && comment && !comments.has(member)) comments.set(member, comment);
    }
  }
  return comments;
}

export function commentOptions(program: ts.Program): ts.TransformerFactory<ts.SourceFile | ts.Bundle> {
  const comments = findComments(program);
  return (context) => {
    const visit = (node: ts.Node): ts.Node => {
      const comment = ts.isPropertySignature(node) && comments.get(ts.getOriginalNode(node));
      if (!comment) return ts.visitEachChild(node, visit, context);
      return ts.addSyntheticLeadingComment(node, ts.SyntaxKind.MultiLineCommentTrivia, `* ${comment} `, true);
    };
    return (file) => ts.visitEachChild(file, visit, context);
  };
}
