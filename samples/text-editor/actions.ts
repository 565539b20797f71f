import { IsInt, IsString, Min } from 'class-validator';
import {
  action,
  type Command,
  command,
  Filter,
  MergeResult,
  ok,
  type Outcome,
  reject,
  type State,
} from 'stategate';

/** The sample's state. */
export interface Draft {
  text: string;
}

/** Text to put at a position. */
export class Insertion {
  @IsInt() @Min(0) at!: number;
  @IsString() text!: string;
}

/** A range to remove. */
export class Erasure {
  @IsInt() @Min(0) at!: number;
  @IsInt() @Min(1) length!: number;
}

/** Passes a position, or a range, that lies within the text. */
@Filter()
export class WithinText {
  filter<Place extends { at: number; length?: number }>(state: State<Draft>, place: Place): Outcome<Place> {
    const { length } = state.get('text');
    return place.at + (place.length ?? 0) <= length
      ? ok(place)
      : reject('past_end', `The text ends at ${length}`);
  }
}

/** Inserts text. `splice` records only the insertion, so undo costs the same in a text of any length. */
export const insert = action(
  { name: 'insert', input: Insertion, filters: [WithinText], writes: ['text'], merge: mergeTyping },
  (state: State<Draft>, { at, text }) => state.splice('text', at, 0, text),
);

/** Removes a range. */
export const erase = action(
  { name: 'erase', input: Erasure, filters: [WithinText], writes: ['text'] },
  (state: State<Draft>, { at, length }) => state.splice('text', at, length),
);

/** Joins insertions that follow on from each other into a word, with the space after it. */
function mergeTyping(previous: Command, { input: next }: Command<Insertion>): MergeResult {
  if (!previous.is(insert)) return MergeResult.unmergeable;
  const { at, text } = previous.input;
  const startsWord = /\s/.test(text.slice(-1)) && /^\S/.test(next.text);
  if (startsWord || next.at !== at + text.length) return MergeResult.unmergeable;
  return MergeResult.merged(command(insert, { at, text: text + next.text }));
}
