import { action, bind, Chain, command, DefinitionError, MacroError, unchecked } from 'stategate';
import { Add, counter, Note } from '../support/counter';
import { failure } from '../support/helpers';

const keep: any = action({ name: 'keep', input: unchecked(), writes: ['kept'] }, (state, kept) =>
  state.update({ kept }),
);
const known = [Add, Note, keep];
const macro = new Chain([command(Add, 5), command(Note)]);
const text = JSON.stringify(macro, null, 2);
const withCommand = (saved: unknown) => ({
  format: 'stategate-macro',
  version: 1,
  commands: [{ action: 'note' }, saved],
});

it('has a plain format', () => {
  expect(JSON.parse(text)).toEqual({
    format: 'stategate-macro',
    version: 1,
    commands: [{ action: 'add', input: 5 }, { action: 'note' }],
  });
});

it.each([
  ['text', text],
  ['parsed JSON', JSON.parse(text)],
  ['text with a byte-order mark', `\uFEFF${text}`],
  ['UTF-8 bytes with a mark', Buffer.from(`\uFEFF${text}`)],
  ['UTF-16 bytes', Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['big-endian UTF-16 bytes', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
])('loads from %s', (_, source) => {
  expect(Chain.fromJSON(source, known).commands).toEqual(macro.commands);
});

it('keeps bound fields, and values that JSON would lose', async () => {
  const input = { at: new Date(5), big: 1n, map: new Map([[1, NaN]]) };
  const saved = JSON.stringify(new Chain([command(bind(keep, { $: 'x' }) as any, input)]));
  const { state } = await counter().applyChain(Chain.fromJSON(saved, known));
  expect(state.get('kept')).toEqual({ ...input, $: 'x' });
  expect(() => Chain.fromJSON(saved, [bind(keep, { $: 'y' })])).toThrow(/not with these bound fields/);
});

it.each([
  [
    withCommand({ action: 'ad', input: 1 }),
    /Command 2 .*"ad" is not among the known actions. Did you mean "add"/,
  ],
  [withCommand({ action: 'constructor' }), /Command 2 .*not among/],
  [withCommand({ action: 'add' }), /Command 2 .*needs an "input"/],
  [withCommand({ action: 'note', input: 1 }), /takes no "input"/],
  [withCommand({ action: 'add', inptu: 1 }), /unknown field "inptu"/],
  [
    withCommand({ action: 'keep', input: { a: [{ $: 'date', v: 'soon' }] } }),
    /Command 2 .*input\.a\[0\] is damaged/,
  ],
  [withCommand(null), /Command 2 .*it is null/],
  [{ ...withCommand(null), version: 2 }, /newer/],
  [{ ...withCommand(null), commands: {} }, /"commands" must be an array/],
  ['[]', /not a macro/],
  ['', /is empty/],
  [text.slice(0, text.indexOf('5')), /cut short at line 7, column 16/],
  [text.replace('5', 'five'), /not valid JSON at line 7, column 17/],
  [text.replace('"add",', '"add"'), /not valid JSON at line 7, column 7/],
  [Buffer.from([0x22, 0xe9, 0x22]), /UTF-8/],
])('names the place of damage %#', async (source, message) => {
  const error = await failure(() => Chain.fromJSON(source, known));
  expect(error).toBeInstanceOf(MacroError);
  expect(error.message).toMatch(message);
});

it('refuses to save what it could not load', () => {
  const save =
    (...commands) =>
    () =>
      JSON.stringify(new Chain(commands));
  expect(save(command(action({}, (state) => state)))).toThrow(/needs a `name`/);
  expect(save(command(Note), command(action({ name: 'note' }, (state) => state)))).toThrow(DefinitionError);
  expect(save(command(keep, { callback() {} }))).toThrow(/Command 1 .*input\.callback/);
});
