import { expectTypeOf } from 'expect-type';
import { Action, action, type ActionResult, actionsOf, ApplicationBuilder, type State } from 'stategate';

export type Draft = { text: string };

@Action({ writes: ['text'] })
export class Write {
  async *run() {
    yield await Promise.resolve(1);
    return 'text';
  }
  update(text: string, state: State<Draft>) {
    return state.update({ text });
  }
}
expectTypeOf<ActionResult<typeof Write>>().toBeString();

export class Editor {
  @Action({ input: String, writes: ['text'] })
  *retype(state: State<Draft>, text: string) {
    yield text;
    return { result: true, state: state.update({ text }) };
  }
}
export const { retype } = actionsOf(Editor);
expectTypeOf<ActionResult<typeof retype>>().toBeBoolean();

export const spell = action({ input: String }, async function* (state: State<Draft>, word) {
  yield* await Promise.resolve(word);
  return { result: word.length, state };
});
expectTypeOf<ActionResult<typeof spell>>().toBeNumber();

export const echo = action({}, function* (state: State<Draft>) {
  yield state.get('text');
  return state;
});
expectTypeOf<ActionResult<typeof echo>>().toBeUndefined();

const app = new ApplicationBuilder().withState({ text: '' }).withActions({ write: Write, spell }).build();

export async function read() {
  const next = await app.stream({ action: 'spell', input: 'word' }).next();
  if (next.done) expectTypeOf(next.value.result).toEqualTypeOf<string | number | undefined>();
  else expectTypeOf(next.value).toEqualTypeOf<string | number>();
}

// error: 'number' is not assignable to type 'string'
app.stream({ action: 'spell', input: 5 });

// error: is not assignable
action({}, function* (state: State<Draft>) {
  yield state;
});

// error: update
@Action({ writes: ['text'] })
export class TakesChunkForResult {
  *run() {
    yield 'chunk';
    return 1;
  }
  update(text: string, state: State<Draft>) {
    return state.update({ text });
  }
}
