import { type ActionPlan, planOf } from '../action/action-plan';
import { type Command, MergeResult } from '../action/command';
import { asFault, DefinitionError, UsageError } from '../errors';
import { abandon, isThenable } from '../support/task';
import { describeType } from '../support/text';

interface Merging {
  merge(previous: Command, current: Command, ...parameters: unknown[]): unknown;
}

/** Asks the later command's action how two commands in a row combine. Actions with effects never do. */
export function mergeCommands(previous: Command, current: Command): MergeResult {
  const plan = planOf(current.action);
  if (plan.hasEffects || planOf(previous.action).hasEffects) return MergeResult.unmergeable;
  const holder = plan.options.merge === undefined ? holderOfMethod(plan) : (plan.options as Merging);
  if (holder === undefined) return MergeResult.unmergeable;
  const parameters = (plan.body.form === 'class' && plan.body.parameters) || [];
  let result: unknown;
  try {
    result = holder.merge(previous, current, ...parameters);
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

/** What an action class's own `merge` is called on. A chain is compressed with no container, so none is constructed. */
function holderOfMethod({ body, instance, culprit }: ActionPlan): Merging | undefined {
  if (body.form !== 'class') return undefined;
  const prototype = body.owner.prototype as object;
  const holder = [instance ?? prototype, body.owner].find(
    (candidate) => typeof (candidate as Partial<Merging>).merge === 'function',
  );
  if (holder !== prototype) return holder as Merging | undefined;
  return new Proxy(prototype, {
    get(target, key, receiver) {
      if (key in target) return Reflect.get(target, key, receiver) as unknown;
      throw new DefinitionError(
        `${culprit}: merge() runs without an instance, so it cannot read this.${String(key)}. Use only its arguments.`,
      );
    },
  }) as Merging;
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
