import type { InputIssue, Path } from '../errors';
import { formatPath } from '../support/text';
import type { Rejected } from './outcome';

/** One rejection for all the rules that an input broke. */
export function invalidInput(filter: string, issues: readonly InputIssue[]): Rejected<'invalid_input'> {
  const shown = issues.slice(0, 5).map(describeIssue);
  if (issues.length > shown.length) shown.push(`and ${issues.length - shown.length} more`);
  return {
    ok: false,
    error: { code: 'invalid_input', message: shown.join('; '), filter, path: issues[0]?.path ?? [], issues },
  };
}

/** A rejection for one broken rule. */
export function brokenRule(
  filter: string,
  rule: string,
  message: string,
  path: Path = [],
): Rejected<'invalid_input'> {
  return invalidInput(filter, [{ path, rule, message }]);
}

/** The rejection for an input that was left out. */
export function missingInput(filter: string): Rejected<'invalid_input'> {
  return brokenRule(filter, 'isDefined', 'input is required');
}

/** The issue for a value that made a rule or a transform throw. What was thrown is for the log, not for the caller. */
export function uncheckable(path: Path, rule: string): InputIssue {
  return { path, rule, message: 'is not in a form that can be checked' };
}

/** class-validator's messages begin with the field's name, which the path then replaces. */
function describeIssue({ path, message }: InputIssue): string {
  if (path.length === 0) return message;
  const field = `${path.at(-1)} `;
  return message.startsWith(field)
    ? `${formatPath(path)} ${message.slice(field.length)}`
    : `${formatPath(path)}: ${message}`;
}
