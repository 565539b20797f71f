import fc from 'fast-check';
import { action, Chain, command, MacroError, Stategate, unchecked } from 'stategate';
import { EVERY_VALUE, notesActions } from '../store/format-subjects';
import { Add, Note, Reset } from '../support/counter';
import { fuzz, FUZZ_TIMEOUT, tolerate } from './harness';
import { jsonMutation } from './mutations';

const keep: any = action({ name: 'keep', input: unchecked<unknown>(), writes: ['kept'] }, (state, kept) =>
  state.update({ kept }),
);
const signIn: any = notesActions.signIn;
const ACTIONS = [Add, Reset, Note, keep, signIn];
const MACROS = [
  [command(Add, 5), command(Add, -2), command(Note), command(Reset, 1)],
  [command(keep, EVERY_VALUE)],
  [command(signIn, { password: 'secret' }), command(keep, [1])],
].map((commands) => JSON.stringify(new Chain(commands)));

const FORMS = {
  text: (text: string) => text,
  utf8: (text: string) => Buffer.from(text),
  utf16: (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  unmarked: (text: string) => Buffer.from(text, 'utf16le'),
  latin1: (text: string) => Buffer.from(text, 'latin1'),
};

describe('fuzzed macros', () => {
  it(
    'are refused with a MacroError, or load as a chain that can be saved, compressed, applied and undone',
    async () => {
      const forms = fc.constantFrom(
        'text',
        'text',
        'text',
        ...(Object.keys(FORMS) as (keyof typeof FORMS)[]),
      );
      const inputs = fc.tuple(fc.constantFrom(...MACROS), jsonMutation, forms);
      const tally = await fuzz(600, inputs, async ([macro, mutate, form], note) => {
        let chain: Chain;
        try {
          chain = Chain.fromJSON(FORMS[form](mutate(macro)), ACTIONS);
        } catch (error) {
          if (!(error instanceof MacroError)) throw error;
          expect(error.message).not.toMatch(/Cannot read prop|is not a function|call stack/);
          return note('refused');
        }
        note('loaded');
        const saved = await tolerate(note, () => JSON.stringify(chain));
        if (saved !== undefined) expect(JSON.stringify(Chain.fromJSON(saved, ACTIONS))).toBe(saved);
        await tolerate(note, () => chain.compress());
        const timeline = new Stategate().timeline<any>({ state: { n: 0 } });
        await tolerate(note, () => timeline.applyChain(chain));
        await timeline.undo();
        expect(timeline.state.keys()).toEqual(['n']);
        expect(timeline.state.get('n')).toBe(0);
      });
      expect(Math.min(tally.loaded!, tally.refused!)).toBeGreaterThan(tally.inputs! / 20);
    },
    FUZZ_TIMEOUT,
  );
});
