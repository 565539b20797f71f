import type { Class } from '../support/objects';

/** The parameters of a base constructor, `start` up to `end`, that a subclass fills with its own arguments. */
export interface PassedOn {
  readonly start: number;
  readonly end: number;
}

const ALL: PassedOn = { start: 0, end: Infinity };
const NONE: PassedOn = { start: 0, end: 0 };

/** A comment, a string, a regular expression, or a character that can begin or resume a template. */
const LEXEME =
  /\/\/.*|\/\*[^]*?\*\/|(["'])(?:\\[^]|(?!\1)[^\\])*\1|\/(?<=(?:[(,=:[!&|?;{>]|\breturn)\s*\/)(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\/|[`{}]/g;
const TEMPLATE_TEXT = /(?:\\[^]|\$(?!\{)|[^\\`$])*(?:`|\$\{)?/y;

/** Whether a constructor is written with `class`, unlike built-in ones and `EventEmitter`. */
export function hasClassSyntax(type: Class): boolean {
  return /^class\b/.test(sourceOf(type));
}

/**
 * Which arguments a subclass whose `length` is 0 hands on to `super`. Only its source tells a class that inherits its
 * constructor, and so needs the base's dependencies, from one that supplies them itself.
 */
export function passedOnBy(type: Class): PassedOn {
  if (!hasClassSyntax(type)) return /\barguments\b|\[native code\]/.test(sourceOf(type)) ? ALL : NONE;
  const code = codeIn(sourceOf(type));
  const body = outline(code).lastIndexOf('{');
  const members = outline(code.slice(body + 1));
  const found = /(?<![.#\w$]|\bstatic\s+)constructor\s*\(/.exec(members);
  if (found === null) return ALL;

  const rest = code.slice(body + 1 + found.index + found[0].length);
  const call = /\bsuper\s*\(/.exec(rest);
  if (call === null) return NONE;
  const parameters = listAt(rest).map((parameter) => parameter.split('=')[0]!.trim());
  const opened = call.index + call[0].length;
  const passed = listAt(rest.slice(opened));
  const gathered = parameters[0]?.startsWith('...') === true ? parameters[0].slice(3).trim() : 'arguments';
  const start = passed.findIndex((value) => value === `...${gathered}` || value.startsWith(`${gathered}[`));
  if (start >= 0) return { start, end: Infinity };
  // Arguments that are gathered and then used in some other way may well reach `super`.
  const upToSuper = rest.slice(outline(rest).length, opened + outline(rest.slice(opened)).length);
  if (upToSuper.split(/[^\w$]+/).includes(gathered)) return ALL;
  const differs = parameters.findIndex((name, index) => name !== passed[index] || /^[[{]/.test(name));
  return { start: 0, end: differs < 0 ? parameters.length : differs };
}

function sourceOf(type: Class): string {
  return Function.prototype.toString.call(type);
}

/** Source without its comments and literals, any of which can look like code. A literal becomes a `0`. */
function codeIn(source: string): string {
  /** For each open brace, whether it is a template's. */
  const open: boolean[] = [];
  let code = '';
  for (let at = 0; ;) {
    LEXEME.lastIndex = at;
    const match = LEXEME.exec(source);
    code += source.slice(at, match?.index);
    if (match === null) return code;
    const [lexeme] = match;
    at = LEXEME.lastIndex;
    if (lexeme === '`' || (lexeme === '}' && open.pop() === true)) {
      TEMPLATE_TEXT.lastIndex = at;
      const [text] = TEMPLATE_TEXT.exec(source)!;
      at += text.length;
      if (text.endsWith('${')) open.push(true);
      code += `${lexeme === '`' ? '0' : ')'}${text.endsWith('${') ? '(' : ''}`;
    } else if (lexeme === '{' || lexeme === '}') {
      if (lexeme === '{') open.push(false);
      code += lexeme;
    } else {
      code += /^\/[/*]/.test(lexeme) ? ' ' : '0';
    }
  }
}

/** The items of the list that `code` begins inside of. */
function listAt(code: string): string[] {
  return outline(code)
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

/** `code` up to the bracket that closes it, with what is in nested brackets blanked, so that offsets hold. */
function outline(code: string): string {
  let text = '';
  let depth = 0;
  for (const character of code.split('')) {
    if (')]}'.includes(character) && --depth < 0) break;
    text += depth === 0 ? character : ' ';
    if ('([{'.includes(character)) depth++;
  }
  return text;
}
