/** An escape, a whole character class, or one character. */
const TOKEN = /\\[^]|\[(?:\\[^]|[^\]\\])*\]|[^]/g;

/** What may match half of a surrogate pair without the `u` flag, and only the whole pair with it. */
const WIDE_TOKEN = /^(?:\.$|\[\^|\\B)|\\[DSW]|-(?:\\u[e-fE-F]|[\uE000-\uFFFF])/;

/** What is valid both with and without the `u` flag, and means something else. */
const AMBIGUOUS = /\\[pP]\{|\\u\{|\\u[dD][89a-fA-F]|[\uD800-\uDFFF]/;

/** What the folding of case below does not understand: other scripts, coded characters, and references. */
const UNFOLDABLE = /[^\x20-\x7E]|\\[1-9ckuxpP0]|\(\?(?![:=!]|<[=!])/;

const LETTERS = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ'];

/** A pattern for text that contains this text. */
export function literally(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/**
 * A schema's `pattern`, which has no flags and is read as if with `u`, that matches all that the expression does.
 * Undefined if none is known.
 */
export function patternOf({ source, flags }: RegExp): string | undefined {
  const isUnicode = flags.includes('u');
  const ignoresCase = flags.includes('i');
  if (/[mv]/.test(flags) || (!isUnicode && AMBIGUOUS.test(source))) return undefined;
  if (ignoresCase && (isUnicode || UNFOLDABLE.test(source))) return undefined;
  const tokens = source.match(TOKEN) ?? [];
  const pattern = tokens
    .map((token) => (token === '.' && flags.includes('s') ? '[\\s\\S]' : strictly(token)))
    .map((token) => (ignoresCase ? inBothCases(token) : token))
    .join('');
  if (!isValidPattern(pattern)) return undefined;
  // The two modes count a character beyond the basic plane differently, so text that has one is let through.
  const countsHalves = !isUnicode && tokens.some((token) => WIDE_TOKEN.test(token));
  return countsHalves ? `${pattern}|[^\\u0000-\\uFFFF]` : pattern;
}

/** Whether a validator of schemas can compile the pattern. */
export function isValidPattern(pattern: string): boolean {
  try {
    new RegExp(pattern, 'u');
    return true;
  } catch {
    return false;
  }
}

/** Respells what the `u` flag forbids: needless escapes such as `\_`, and the dash in `[\w-.]`. */
function strictly(token: string): string {
  const isClass = token.startsWith('[');
  const respelt = token.replace(/\\([^])/g, (escape, char: string) => {
    if (/[a-zA-Z\d\\^$.*+?()[\]{}|/]/.test(char) || (isClass && char === '-')) return escape;
    return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
  if (!isClass) return respelt === ']' ? '\\]' : respelt;
  // Only where a single character follows the dash: in `[\w-a-z]` the second dash is no range.
  return isValidPattern(respelt)
    ? respelt
    : respelt.replace(/(\\[dsw])-(?=(?:\\[^]|[^\\])(?!-[^\]]))/gi, '$1\\-');
}

function inBothCases(token: string): string {
  if (/^[a-z]$/i.test(token)) return `[${token.toLowerCase()}${token.toUpperCase()}]`;
  if (!token.startsWith('[')) return token;
  const [, opening, members] = /^(\[\^?)(.*)\]$/.exec(token)!;
  const [exact, folded] = [new RegExp(token), new RegExp(token, 'i')];
  const added = LETTERS.filter((letter) => exact.test(letter) !== folded.test(letter)).join('');
  const ranges = added.replace(/a[b-y]{24}z/, 'a-z').replace(/A[B-Y]{24}Z/, 'A-Z');
  // A dash at the end would make a range with what is added.
  const closed = members!.replace(/\\[^]|-$/g, (part) => (part === '-' ? '\\-' : part));
  return added === '' ? token : `${opening}${closed}${ranges}]`;
}
