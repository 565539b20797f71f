import { addressable, type GraphPlan } from '../compile/graph-plan';

/** What a caller passes to one action of a graph, for tools that document or expose it. */
export interface InputDescription {
  /** `none` also for a subgraph itself, whose own actions are listed under their qualified names. */
  readonly kind: 'dto' | 'schema' | 'primitive' | 'unchecked' | 'none';
  /** The action's `input` option. */
  readonly type: unknown;
  /** Whether the action cannot run without it. */
  readonly required: boolean;
  /** The fields that `bind` has fixed, and that callers must leave out. */
  readonly bound: readonly string[];
}

/** The input of every action that callers can name, those inside subgraphs and branches included. */
export function inputsOf({ nodes }: GraphPlan, prefix = ''): [string, InputDescription][] {
  return [...nodes.values()].flatMap(({ name, plan, children }): [string, InputDescription][] => [
    [
      prefix + name,
      {
        kind: plan.isFixed ? 'none' : (plan.input?.kind ?? 'none'),
        type: plan.options.input,
        required: plan.needsInput,
        bound: plan.isFixed ? [] : Object.keys(plan.bound ?? {}),
      },
    ],
    ...addressable(children).flatMap((graph) => inputsOf(graph, `${prefix}${name}/`)),
  ]);
}
