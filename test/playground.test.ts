// The playground as a learner meets it: served by its own command, and driven in Chromium.

import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LESSONS } from '../src/playground/lessons';
import { solutionOf } from '../src/playground/lessons/lesson';
import { openPage, openTab, press, scrollsSideways, textOf } from './support/browser';
import { cortexM, digestOfFile, released } from './support/examples';
import { gnuOnly, prepare } from './support/harness';
import { root, run, temporaryFolder } from './support/system';

const launcher = join(root, 'scripts/playground.mjs');
const withTasks = LESSONS.filter(({ goals }) => goals.length > 0);
let server;
let site;

beforeAll(async () => {
  server = spawn(process.execPath, [launcher, '--port', '0', '--out', temporaryFolder()], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  site = await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => resolve(/http:\S+/.exec(text)[0]));
    server.on('exit', () => reject(new Error('the playground did not start')));
  });
});
afterAll(() => server.kill());

async function openLesson(id, options?) {
  const page = await openPage(`${site}#${id}`, options);
  if (id !== 'sandbox') await page.locator('.status:not(:empty)').waitFor();
  return page;
}

async function typeScript(page, script) {
  await page.getByLabel('Linker script').press('ControlOrMeta+a');
  await page.keyboard.insertText(script);
}

async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  return file.path();
}

test('it listens on this machine alone, and refuses a bad port', () => {
  expect(site).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(run(process.execPath, [launcher, '--port', 'x'])).toMatchObject({
    status: 1,
    stderr: 'playground: x is not a port number\n',
  });
});

test.each(withTasks)("$title: starts unsolved, can be solved, and then has GNU ld's bytes", async (lesson) => {
  const page = await openLesson(lesson.id);
  // In these two, the second goal is to leave something as it is.
  expect(await page.locator('.goals .met').count()).toBe(['memory', 'keep'].includes(lesson.id) ? 1 : 0);

  const { command, script } = solutionOf(lesson);
  await page.getByLabel('Command line').fill(command);
  await typeScript(page, script);
  await page.locator('.solved').waitFor();
  expect(await page.locator('.lessons .done').count()).toBe(1);
  expect(await page.locator('.message').allInnerTexts()).toEqual([]);

  const objects = Object.keys(lesson.files).map((name) => [name, readFileSync(join(root, 'testdata/lessons', name))]);
  const target = ['relocation', 'mpc83xx'].includes(lesson.id) ? 'ppc' : 'arm';
  const gnu = gnuOnly({ target, files: { ...Object.fromEntries(objects), 'link.ld': script }, args: command });
  expect(digestOfFile(await download(page, '↓ ELF file'))).toBe(digestOfFile(gnu.output));

  for (const pane of ['Layout', 'Relocations', 'Symbols', 'Bytes', 'Files']) {
    await press(page, pane);
    expect(await textOf(page, '.pane')).not.toMatch(/^$|undefined|NaN/);
  }
});

test('a wrong answer meets only the goals that it should', async () => {
  const page = await openLesson('keep');
  await page.getByLabel('Command line').fill('-T link.ld blink.o');
  await page.locator('.goals li:first-child.met').waitFor();
  expect(await page.locator('.goals .met').count()).toBe(1);
  expect(await page.locator('.solved').count()).toBe(0);
});

test('steps show the dot move, and the next section ignore it, forwards and back', async () => {
  const page = await openLesson('memory');
  const state = async () => [await textOf(page, '.dot > code'), await page.locator('.placed-head b').allInnerTexts()];
  await page.locator('.cm-lineNumbers').getByText('15', { exact: true }).click();
  expect(await textOf(page, '.cm-line:has(.current-step)')).toBe('. = 0x20000100;');
  const before = await state();
  expect(before).toEqual(['0x20000100', ['.text', '.data', '.bss']]);
  expect(await page.locator('.cursor span').last().innerText()).toBe('0x20000044');

  await press(page, 'Step forwards');
  expect(await state()).toEqual(['0x20000044', ['.text', '.data', '.bss', '.mailbox']]);
  await press(page, 'Step back');
  expect(await state()).toEqual(before);
  await press(page, 'First step');
  expect(await state()).toEqual(['0x00000000', []]);
  await press(page, 'Run to the end');
  expect((await state())[0]).toBe('0x20000084');
});

test('every statement of the MPC83xx script has its remark', async () => {
  const page = await openLesson('mpc83xx');
  const { remarks } = LESSONS.find(({ id }) => id === 'mpc83xx');
  const seen = await page.evaluate(`[...Array(parseInt(document.querySelector('.counter').textContent))].flatMap(() => {
    document.querySelector('[aria-label="Step forwards"]').click();
    return document.querySelector('.remark')?.textContent ?? [];
  })`);
  expect(new Set(seen)).toEqual(new Set(Object.values(remarks).map((text) => text.replaceAll('`', ''))));
});

test('a relocation shows its formula, its numbers and its bits', async () => {
  const page = await openLesson('relocation');
  expect(await textOf(page, '[open] .after')).toBe('After 3c602000 00111100 01100000 00100000 00000000');
  await page.getByText('R_PPC_REL24').click();
  await page.locator('[open] .formula', { hasText: '- P' }).waitFor();
  expect(await textOf(page, '[open] .formula')).toBe('S + A - P = 0x10000010 + 0x0 - 0x10000008 = 0x8');
  expect(await page.locator('[open] .bits').allTextContents()).toEqual([
    '01001000000000000000000000000001',
    '01001000000000000000000000001001',
  ]);
  expect(await page.locator('[open] .after mark').count()).toBe(1);
});

test('a 64-bit relocation shows its whole sum, and its place as one number', async () => {
  const files = { 'a.s': '.data; .globl here; here: .quad here + 0x100000123; .text; lis 3, here + 0x121@l' };
  const { folder } = prepare({ target: 'ppc64le', files });
  const page = await openLesson('sandbox');
  await typeScript(page, 'SECTIONS { .data 0xc000000000001000 : { *(.data) } .text : { *(.text) } }');
  await page.locator('input[type=file]').setInputFiles(join(folder, 'a.o'));
  await page.getByText('Linked', { exact: true }).waitFor();
  await press(page, 'Relocations');
  expect(await textOf(page, '[open] .formula')).toBe('S + A = 0xc000000000001000 + 0x100000123 = 0xc000000100001123');
  expect(await textOf(page, '[open] .after')).toMatch(/^After c000000100001123 11000000 /);
  await page.getByText('R_PPC64_ADDR16_LO').click();
  await page.locator('[open] .formula', { hasText: '0x121' }).waitFor();
  expect(await textOf(page, '[open] .working')).toMatch(/= 0xc000000000001121 Kept 0x1121 /);
});

test('an error marks its line, and an overflow still has a layout', async () => {
  const page = await openLesson('keep');
  const { script } = LESSONS.find(({ id }) => id === 'keep');
  await typeScript(page, script.replace('512', '2'));
  await page.getByText("region `FLASH' overflowed").waitFor();
  expect(await textOf(page, '.pane')).toContain('too many');
  await typeScript(page, 'SECTIONS {\n  . = 1 +;\n}');
  await page.getByText('syntax error').waitFor();
  expect(await textOf(page, '.error-line')).toBe('. = 1 +;');
});

test('work outlasts a reload, unless it was stored in another version', async () => {
  const page = await openLesson('archives');
  await page.getByText('Hint').click();
  await press(page, 'Show a solution');
  await page.locator('.solved').waitFor();
  await page.reload();
  await page.locator('.solved').waitFor();
  await press(page, 'Start over');
  await page.getByText("undefined reference to `average'").waitFor();
  expect(await page.locator('.lessons .done').count()).toBe(1);

  await page.evaluate(
    `localStorage['tsld-playground'] = localStorage['tsld-playground'].replace('"version":1', '"version":2')`,
  );
  await page.reload();
  await page.locator('.status:not(:empty)').waitFor();
  expect(await page.locator('.lessons .done').count()).toBe(0);
  await typeScript(page, 'SECTIONS {}');
  expect(await page.evaluate(`localStorage['tsld-playground']`)).toMatch(/"version":2.*"solved":\["archives"\]/);
});

test("two tabs keep each other's work", async () => {
  const first = await openLesson('archives');
  const second = await openTab(first, `${site}#keep`);
  const third = await openTab(first, `${site}#archives`);
  await first.getByText('Hint').click();
  await press(first, 'Show a solution');
  await second.locator('.lessons .done').waitFor();
  await third.locator('.solved').waitFor();
  await second.getByLabel('Command line').press('x');
  await third.getByLabel('Command line').press('End');
  await third.getByLabel('Command line').press('Space');
  await first.reload();
  await first.locator('.solved').waitFor();
  const { drafts } = JSON.parse(await first.evaluate(`localStorage['tsld-playground']`));
  expect(Object.keys(drafts)).toEqual(['archives', 'keep']);
});

test('work that a release saved opens whole', async () => {
  const text = readFileSync(join(released, 'playground-1.json'), 'utf8');
  const origins = [{ origin: new URL(site).origin, localStorage: [{ name: 'tsld-playground', value: text }] }];
  const page = await openLesson('sandbox', { storageState: { cookies: [], origins } });
  expect(await page.locator('.lessons .done').count()).toBe(1);
  for (const [id, { command, script }] of Object.entries(JSON.parse(text).drafts)) {
    await page.goto(`${site}#${id}`);
    await page.locator('.cm-line', { hasText: script.split('\n')[0] }).waitFor();
    expect(await page.getByLabel('Command line').inputValue()).toBe(command);
    expect((await page.locator('.cm-line').allTextContents()).join('\n')).toBe(script);
  }
});

test("one's own files can be chosen or dropped, and give a report", async () => {
  const page = await openLesson('sandbox');
  await page
    .locator('input[type=file]')
    .setInputFiles(Object.keys(cortexM.files()).map((name) => join(cortexM.cwd, name)));
  await page.getByText('Linked', { exact: true }).waitFor();
  expect(await textOf(page, '.layout')).toContain('.vectors');
  expect(readFileSync(await download(page, '↓ Report'), 'utf8')).toMatch(/^<!doctype html>.*console\.o/s);

  await page.evaluate(`{
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['\\x7fELF'], 'cut short.o'));
    document.querySelector('.cm-content').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }`);
  await page.locator('.message.error', { hasText: 'cut short.o' }).waitFor();
  expect(await textOf(page, '.cm-content')).not.toContain('ELF');
});

test('it fits a phone', async () => {
  const page = await openLesson('mpc83xx', { viewport: { width: 360, height: 700 } });
  for (const pane of ['Layout', 'Relocations', 'Symbols', 'Bytes', 'Files']) {
    await press(page, pane);
    expect(await scrollsSideways(page)).toBe(false);
  }
});
