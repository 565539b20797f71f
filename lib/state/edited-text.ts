const MARGIN = 128;
const MAX_MIDDLE = 1024;

/**
 * A string under a state key, in a form where an edit near the last one does not copy the whole text.
 * Only the short middle is rewritten; the two ends are slices that V8 shares with one flat string.
 */
export class EditedText {
  readonly length: number;
  #text: string | undefined;

  private constructor(
    private readonly start: string,
    private readonly middle: string,
    private readonly end: string,
  ) {
    this.length = start.length + middle.length + end.length;
  }

  /** Takes either form of a state's string. */
  static from(text: string | EditedText): EditedText {
    return typeof text === 'string' ? new EditedText('', text, '') : text;
  }

  /** A range, as a string that holds on to nothing else. */
  range(at: number, count: number): string {
    if (count === 0) return '';
    const offset = at - this.start.length;
    return detach(
      this.middleCovers(offset, count)
        ? this.middle.slice(offset, offset + count)
        : this.toValue().slice(at, at + count),
    );
  }

  /** The whole string. V8 joins the parts only if someone reads its characters. */
  toValue(): string {
    return (this.#text ??= this.start + this.middle + this.end);
  }

  /** The next version, with `count` characters at `at` replaced. */
  splice(at: number, count: number, inserted: string): EditedText {
    const { start, middle, end } = this;
    const offset = at - start.length;
    if (this.middleCovers(offset, count) && middle.length <= MAX_MIDDLE) {
      return new EditedText(start, middle.slice(0, offset) + inserted + middle.slice(offset + count), end);
    }
    const text = this.toValue();
    const [from, to] = [Math.max(at - MARGIN, 0), at + count + MARGIN];
    return new EditedText(
      text.slice(0, from),
      text.slice(from, at) + inserted + text.slice(at + count, to),
      text.slice(to),
    );
  }

  private middleCovers(offset: number, count: number): boolean {
    return offset >= 0 && offset + count <= this.middle.length;
  }
}

/** V8 keeps a whole string alive for a slice of it, so history would hold every version of a text. */
export function detach(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}
