import {
  action,
  ApplicationBuilder,
  MemoryStore,
  onRequest,
  type State,
  Stategate,
  unchecked,
} from 'stategate';
import { serveInspector } from 'stategate/inspector';

type Notes = { note: unknown };

const write = action({ input: unchecked<unknown>(), writes: ['note'] }, (state: State<Notes>, note) =>
  state.update({ note }),
);
const fail = action({ input: String }, (_: State<Notes>, message): State<Notes> => {
  throw new Error(message);
});

/** Stores any value, or throws any message. */
export const NotesGraph = new ApplicationBuilder()
  .withState<Notes>({ note: null })
  .withActions({ write, fail })
  .withTransitions(['write', 'write', onRequest()], ['write', 'fail', onRequest()])
  .withEntrypoint('write')
  .toGraph('notes');

/** An inspector on an empty store, and ways to fill it. */
export async function inspectNotes() {
  const store = new MemoryStore();
  const gate = new Stategate({ store });
  const inspector = await serveInspector(store, { label: 'notes.db' });

  async function writeNotes(id: string, notes: readonly unknown[], tenant?: string) {
    const application = await gate.start(NotesGraph, { id, tenant });
    for (const input of notes) await application.step({ action: 'write', input });
    return application;
  }

  /** Makes one entry of every application unreadable. */
  function damage(sequence: number): void {
    const read = store.readEntries.bind(store);
    jest
      .spyOn(store, 'readEntries')
      .mockImplementation((...args) =>
        read(...args).map((entry) => (entry.sequence === sequence ? { ...entry, body: '{' } : entry)),
      );
  }

  return { store, gate, inspector, writeNotes, damage };
}

export type InspectedNotes = Awaited<ReturnType<typeof inspectNotes>>;
