// The playground, built once and served by its own command, and what a learner does in it.

import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { openLastingPage, openPage, press } from './browser';
import { root, temporaryFolder } from './system';

export const launcher = join(root, 'scripts/playground.mjs');
/** Its `url`, and the `folder` that is served there. */
export const site = {};
const servers = [];

/** Starts a program that serves, and gives the address that it prints. It is stopped when the test file ends. */
export function serve(args, options = {}) {
  const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'], ...options });
  servers.push(server);
  return new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => /http:\S+/.test(text) && resolve(/http:\S+/.exec(text)[0]));
    server.on('exit', () => reject(new Error('the playground did not start')));
  });
}

beforeAll(async () => {
  site.folder = temporaryFolder();
  site.url = await serve([launcher, '--port', '0', '--out', site.folder]);
});
afterAll(() => {
  for (const server of servers) server.kill();
});

/** Waits until the lesson is open, the last edit is linked, and the pane is drawn. */
export const settled = (page) => page.waitForSelector('main:not([aria-busy], :has([aria-busy]))');

let lasting;

/**
 * The page, newly loaded and with nothing saved. `place` is what follows the `#`. With `options` for Playwright, even `{}`,
 * it is in a profile of its own, which costs several times as much.
 */
export async function openLesson(place, options?) {
  const url = `${site.url}#${place}`;
  if (!options && lasting && !lasting.isClosed()) {
    await lasting.goto(`${site.url}lessons/sandbox.json`);
    await lasting.evaluate('localStorage.clear()');
    await lasting.setViewportSize({ width: 1360, height: 800 });
    await lasting.goto(url);
  } else if (!options) lasting = await openLastingPage(url);
  const page = options ? await openPage(url, options) : lasting;
  await settled(page);
  return page;
}

/** Far quicker than another page. */
export async function goToLesson(page, place) {
  await page.evaluate(`new Promise((resolve) => {
    addEventListener('hashchange', () => resolve(), { once: true });
    location.hash = ${JSON.stringify(place)};
  })`);
  await settled(page);
}

export async function showPane(page, title) {
  await page.locator('.result > .tabs').getByText(title, { exact: true }).click();
  await settled(page);
}

/** Replaces the script that is shown. */
export async function typeScript(page, script) {
  await page.getByLabel('Linker script').press('ControlOrMeta+a');
  await page.keyboard.insertText(script);
  await settled(page);
}

export async function typeCommand(page, command) {
  await page.getByLabel('Command line').fill(command);
  await settled(page);
}

export async function showSolution(page) {
  await page.getByText('Hint', { exact: true }).click();
  await press(page, 'Show a solution');
  await settled(page);
}

/** Paths, or `{ name, mimeType, buffer }`. */
export async function chooseFiles(page, files) {
  await page.getByLabel('Open files').setInputFiles(files);
  await settled(page);
}

export const scriptOf = async (page) => (await page.locator('.cm-line').allTextContents()).join('\n');

/** Gives the path of what was saved, which must have that name. */
export async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), press(page, `↓ ${name}`)]);
  expect(file.suggestedFilename()).toBe(name);
  return file.path();
}
