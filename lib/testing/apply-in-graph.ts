// Only a graph's action may send messages, so one that does is tried as a graph of one step.
import {
  type AnyAction,
  ApplicationBuilder,
  type ApplicationKey,
  type ApplicationRecord,
  type Applied,
  MemoryStore,
  Stategate,
  type StategateOptions,
  type StepInfo,
} from '../index';

/** What the action is run with. */
interface Trial {
  readonly state: object;
  readonly input: unknown;
  readonly caller: unknown;
  readonly send: (id: string, message: { readonly action: string; readonly input: unknown }) => unknown;
}

/** A store in which every receiver exists. */
class OpenStore extends MemoryStore {
  override find(key: ApplicationKey): ApplicationRecord | undefined {
    if (super.find(key) === undefined) {
      const origin = { ...key, graph: 'receiver', nonce: key.id, parent: null, forkedFrom: null };
      this.create(
        { ...origin, status: 'waiting', action: null, wakeAt: null },
        { sequence: 0, pinned: true, body: '{}' },
        undefined,
      );
    }
    return super.find(key);
  }
}

/** Runs an action, and then hands `send` its messages as their receivers would get them. */
export async function applyInGraph(
  action: AnyAction,
  { state, input, caller, send }: Trial,
  options: StategateOptions,
): Promise<Applied<object, unknown>> {
  const name = await nameOf(action, options);
  const graph = new ApplicationBuilder<object, Record<string, AnyAction>>()
    .withState(state)
    .withActions({ [name]: action } as never)
    .withEntrypoint(name)
    .toGraph('tryAction');
  const gate = new Stategate({ ...options, store: new OpenStore() });
  const app = await gate.start(graph);
  const { result, state: after } = await app.step({ input, caller });
  const [entry] = (await app.history()).items;
  for (const id of new Set(entry!.sent?.map((message) => message.id)))
    for (const message of (await gate.messages(id, { limit: 1000 })).items)
      send(id, { action: message.action, input: message.input });
  return { result, state: after };
}

/** The name that a timeline gives the action, so that `context.action` is the same with and without `send`. */
async function nameOf(action: AnyAction, options: StategateOptions): Promise<string> {
  let name: string | undefined;
  const beforeStep = (step: StepInfo): never => {
    name = step.action;
    throw new Error('Only the name was wanted.');
  };
  try {
    await new Stategate({ ...options, hooks: [{ beforeStep }] })
      .timeline<object>({ state: {} })
      .apply<AnyAction>(action, undefined);
  } catch (error) {
    if (name === undefined) throw error;
  }
  return name!;
}
