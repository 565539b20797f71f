import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { describeWith } from '../support/environment';
import { type InspectedNotes, inspectNotes } from './notes';

/** What each spec of the page starts with. */
export interface Visit extends InspectedNotes {
  readonly page: Page;
  /** Goes to a hash, and waits until its view is drawn. */
  open(hash: string): Promise<void>;
  /** The words of whatever matches, once the view is drawn. */
  texts(selector: string): Promise<string[]>;
}

function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const names = ['chromium', 'chromium-browser'];
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).find(existsSync);
}

/** A suite in headless Chromium. Each of its specs also fails on a script error or a request to anywhere else. */
export function describeInChromium(title: string, body: (visit: () => Visit) => void): void {
  process.env.STATEGATE_CHROMIUM ||= findChromium() ?? '';
  describeWith('STATEGATE_CHROMIUM', title, () => {
    let browser: Browser;
    let visit: Visit;
    let mishaps: string[];

    beforeAll(async () => {
      const { chromium } = jest.requireActual<typeof import('playwright-core')>('playwright-core');
      browser = await chromium.launch({
        executablePath: process.env.STATEGATE_CHROMIUM,
        args: ['--disable-gpu', '--disable-quic', '--disable-background-networking'],
      });
    });
    afterAll(() => browser.close());

    beforeEach(async () => {
      const notes = await inspectNotes();
      const page = await browser.newPage({ locale: 'en-US' });
      const { url } = notes.inspector;
      mishaps = [];
      page.setDefaultTimeout(15_000);
      page.on('pageerror', (error) => mishaps.push(error.message));
      page.on('request', (request) => request.url().startsWith(url) || mishaps.push(request.url()));
      page.on('console', (line) => /Content.Security/.test(line.text()) && mishaps.push(line.text()));
      const drawn = () => page.locator('body[data-ready=true]').waitFor();
      visit = {
        ...notes,
        page,
        async open(hash) {
          await page.goto('about:blank');
          await page.goto(url + hash);
          await drawn();
        },
        async texts(selector) {
          await drawn();
          return (await page.locator(selector).allInnerTexts()).map((text) =>
            text.replace(/\s+/g, ' ').trim(),
          );
        },
      };
    });
    afterEach(async () => {
      await visit.page.close();
      await visit.inspector.close();
      expect(mishaps).toEqual([]);
    });

    body(() => visit);
  });
}
