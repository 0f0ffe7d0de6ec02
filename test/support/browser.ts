// One Chromium for a test file, and a fresh page for each test. A page fails its test if it throws,
// logs an error, or asks for anything outside the place that it came from.

import { launchChromium } from '../../scripts/chromium.cjs';

let browser;
let opened = [];
let faults = [];

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());
afterEach(async () => {
  const seen = faults;
  await Promise.all([...new Set(opened.map((page) => page.context()))].map((context) => context.close()));
  [opened, faults] = [[], []];
  expect(seen).toEqual([]);
});

export async function openPage(url, options = {}) {
  return visit(await browser.newContext({ viewport: { width: 1360, height: 800 }, ...options }), url);
}

/** A page that outlasts its test, and so saves starting a process and compiling its code again. */
export async function openLastingPage(url) {
  const page = await openPage(url);
  opened.pop();
  return page;
}

/** Another tab, which shares the page's storage. */
export const openTab = (page, url) => visit(page.context(), url);

async function visit(context, url) {
  const page = await context.newPage();
  opened.push(page);
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().includes(url.split('#')[0]) || faults.push(request.url()));
  await page.goto(url);
  return page;
}

/** Takes the faults that the test has caused on purpose, of which there must be one. */
export function expectFaults(pattern) {
  expect(faults.some((fault) => pattern.test(fault))).toBe(true);
  faults = faults.filter((fault) => !pattern.test(fault));
}

export const press = (within, name) => within.getByRole('button', { name, exact: true }).first().click();

/** With each run of white space as one space. */
export const textOf = async (page, selector) => (await page.locator(selector).innerText()).replace(/\s+/g, ' ').trim();

export const scrollsSideways = (page) => page.evaluate('document.documentElement.scrollWidth > innerWidth');
