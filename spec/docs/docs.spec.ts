/*
 * Compiles and runs the examples in README.md and under docs/, and checks their relative links. A new page
 * is found by itself, and must be linked from the README.
 *
 * The `ts` blocks of a page form one strict ES module, in order, so a later block sees the names of an
 * earlier one, and top-level `await` works. 'stategate' and 'stategate/x' are lib/index.ts and
 * lib/x/index.ts. Each page runs in its own process and an empty working directory, and must exit by
 * itself. Fence what should not run as another language, such as `text`.
 *
 * A comment after an expression statement, on its last line or the next one, is a claim:
 *
 *   total; // => { cents: 5 }             strictly deep-equal to this expression
 *   console.log(total); // => 5           the same, for what is logged
 *   await pay(); // throws UsageError     throws an error with this name
 *   pay(); // throws UsageError: text     whose message contains this text
 *
 * A long claim continues on comment lines that are indented by two spaces or more. A claim that is never
 * reached fails, and so does one that follows anything else, such as a declaration. Show a compile error
 * with a `ts-expect-error` directive; its line still runs.
 *
 * A page with `<!-- needs: SOME_VARIABLE -->` is always compiled, and runs only where the variable is set.
 */
import { describeWith } from '../support/environment';
import { brokenLinks, findPages, linksOf, parsePage } from './page';
import { Workshop } from './workshop';

const pages = findPages();
const example = (name: string, code: string) =>
  parsePage(`docs/${name}.md`, `# Title\n\`\`\`ts\n${code}\n\`\`\``);
const mistyped = example('mistyped', "import { State } from 'stategate';\nState.of({ a: 1 }).get('b');");
let workshop: Workshop;

beforeAll(() => {
  workshop = new Workshop([...pages, mistyped]);
}, 180_000);
afterAll(() => workshop?.remove());

describe.each(pages)('$path', (page) => {
  if (linksOf(page).length > 0) it('has no broken link', () => expect(brokenLinks(page)).toEqual([]));
  if (page !== pages[0])
    it('is linked from the README', () => expect(linksOf(pages[0]!)).toContain(page.path));
  if (page.code.trim() === '') return;

  it('compiles', () => expect(workshop.compileErrors(page)).toEqual([]));

  const run = () =>
    it('runs, and its claims hold', async () => expect(await workshop.failureOf(page)).toBe(''));
  page.needs.reduce<() => void>(
    (body, variable) => () => describeWith(variable, `the examples of ${page.path}`, body),
    run,
  )();
});

describe('the checks themselves', () => {
  it('report a compile error at its line in the page', () => {
    expect(workshop.compileErrors(mistyped)).toEqual([expect.stringMatching(/^docs\/mistyped.md:4: .*"b"/)]);
  });

  it('report every claim that is false or unreached, and no other', async () => {
    const code = [
      "1; // => '1'",
      'console.log(2); // => 3',
      '4; // throws Error',
      "JSON.parse('{'); // throws TypeError",
      "await Promise.reject(new Error('a')); // throws Error: b",
      'await 5; // throws Error',
      'if (false) 6; // => 6',
      '[7, 8];',
      '// => [7,',
      '//   8]',
    ];
    const failure = await workshop.failureOf(example('false', code.join('\n')));
    const lines = [...failure.matchAll(/^docs\/false.md:(\d+)/gm)].map((match) => Number(match[1]));
    expect(lines).toEqual([3, 4, 5, 6, 7, 8, 9]);
  });

  it('report an example that throws', async () => {
    expect(await workshop.failureOf(example('throwing', "throw new Error('Broken');"))).toContain(
      'Error: Broken',
    );
  });

  it('refuse a claim that nothing would check', async () => {
    await expect(workshop.failureOf(example('stray', 'const a = 1; // => 2'))).rejects.toThrow(
      'docs/stray.md:3',
    );
  });

  it('report links to a missing file or heading', () => {
    const links = '[a](gone.md) [b](state.md#gone) [c](#gone) [d](state.md#reading) [e](#title)';
    expect(brokenLinks(parsePage('docs/links.md', `# Title\n${links}`))).toEqual([
      'gone.md',
      'state.md#gone',
      '#gone',
    ]);
  });

  it('read the variables that a page needs', () => {
    expect(parsePage('docs/needy.md', '<!-- needs: DATABASE_URL -->').needs).toEqual(['DATABASE_URL']);
  });
});
