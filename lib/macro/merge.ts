import { planOf } from '../action/action-plan';
import { type Command, MergeResult } from '../action/command';
import { asFault, UsageError } from '../errors';
import { abandon, isThenable } from '../support/task';
import { describeType } from '../support/text';

/** Asks the later command's action how two commands in a row combine. Actions with effects never do. */
export function mergeCommands(previous: Command, current: Command): MergeResult {
  const plan = planOf(current.action);
  if (plan.options.merge === undefined || plan.hasEffects || planOf(previous.action).hasEffects)
    return MergeResult.unmergeable;
  let result: unknown;
  try {
    result = plan.options.merge(previous, current as Command<never>);
  } catch (error) {
    throw asFault(`${plan.culprit}, merging,`, error);
  }
  if (result instanceof MergeResult) return result;
  if (isThenable(result)) abandon(result);
  throw new UsageError(
    'invalid_return',
    `${plan.culprit}: merge() returned ${describeType(result)}. Return a MergeResult.`,
  );
}

/** Merges neighbours until none can. Every merge shortens the list, so the time is linear. */
export function compress(commands: readonly Command[]): Command[] {
  const kept: Command[] = [];
  for (const next of commands) {
    let current: Command | undefined = next;
    while (current !== undefined && kept.length > 0) {
      const result = mergeCommands(kept.at(-1)!, current);
      if (result.kind === 'unmergeable') break;
      kept.pop();
      if (result.kind !== 'overwrites') current = result.command;
    }
    if (current !== undefined) kept.push(current);
  }
  return kept;
}
