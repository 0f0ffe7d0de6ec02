// The learner's work: what is saved, and their own files.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openTab, press, textOf } from '../support/browser';
import { cortexM, released } from '../support/examples';
import {
  chooseFiles,
  download,
  goToLesson,
  openLesson,
  scriptOf,
  settled,
  showPane,
  showSolution,
  site,
  typeCommand,
  typeScript,
} from '../support/playground';
import { root } from '../support/system';

test('work outlasts a reload, unless it was stored in another version', async () => {
  const page = await openLesson('archives');
  await showSolution(page);
  await page.locator('.solved').waitFor();
  await page.reload();
  await page.locator('.solved').waitFor();
  await press(page, 'Start over');
  await page.getByText("undefined reference to `average'").waitFor();
  expect(await page.locator('.lessons .done').count()).toBe(1);

  await page.waitForURL(/#archives$/);
  await page.evaluate(
    `localStorage['tsld-playground'] = localStorage['tsld-playground'].replace('"version":1', '"version":2')`,
  );
  await page.reload();
  await page.locator('.status:not(:empty)').waitFor();
  expect(await page.locator('.lessons .done').count()).toBe(0);
  await typeScript(page, 'SECTIONS {}');
  expect(await page.evaluate(`localStorage['tsld-playground']`)).toMatch(/"version":2.*"solved":\["archives"\]/);
});

test('work that a release saved opens whole', async () => {
  const text = readFileSync(join(released, 'playground-1.json'), 'utf8');
  const page = await openLesson('sandbox');
  await page.evaluate(`localStorage['tsld-playground'] = ${JSON.stringify(text)}`);
  await page.reload();
  await settled(page);
  expect(await page.locator('.lessons .done').count()).toBe(1);
  for (const [id, { command, script }] of Object.entries(JSON.parse(text).drafts)) {
    await goToLesson(page, id);
    expect(await page.getByLabel('Command line').inputValue()).toBe(command);
    expect(await scriptOf(page)).toBe(script);
  }
});

test("one's own files can be chosen or dropped, and give a report", async () => {
  const page = await openLesson('sandbox');
  await chooseFiles(
    page,
    Object.keys(cortexM.files()).map((name) => join(cortexM.cwd, name)),
  );
  await page.getByText('Linked', { exact: true }).waitFor();
  expect(await textOf(page, '.layout')).toContain('.vectors');
  expect(readFileSync(await download(page, 'report.html'), 'utf8')).toMatch(/^<!doctype html>.*console\.o/s);

  await page.evaluate(`{
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['\\x7fELF'], 'cut short.o'));
    document.querySelector('.cm-content').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }`);
  await page.locator('.message.error', { hasText: 'cut short.o' }).waitFor();
  expect(await textOf(page, '.cm-content')).not.toContain('ELF');
});

const textFile = (name, text) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });
const commandOf = (page) => page.getByLabel('Command line').inputValue();
const tabsOf = (page) => page.locator('.script code').allInnerTexts();
const input = (name) => join(root, 'lessons/inputs', name);

test('scripts keep their names and include each other, and every output can be saved', async () => {
  const page = await openLesson('sandbox');
  expect(await page.locator('.message').count()).toBe(0);
  const scripts = {
    'memory.ld': 'MEMORY { ROM : ORIGIN = 0x1000, LENGTH = 1K }\r\n',
    'board.ld': 'INCLUDE memory.ld\nENTRY(main)\nSECTIONS { .text : { *(.text* .rodata* .data .bss) } >ROM }\n',
  };
  await chooseFiles(
    page,
    Object.entries(scripts).map(([name, text]) => textFile(name, text)),
  );
  await chooseFiles(page, input('hello.o'));
  expect([await commandOf(page), await tabsOf(page)]).toEqual(['-T board.ld hello.o', ['board.ld', 'memory.ld']]);
  await press(page, 'First step');
  expect(await textOf(page, '.current-step >> nth=0')).toMatch(/^ROM/);

  await typeCommand(page, '-T board.ld hello.o --oformat ihex -Map=board.map -o out/board.hex');
  expect(readFileSync(await download(page, 'board.hex'), 'latin1')).toMatch(/^:10100000.*:00000001FF\s*$/s);
  await press(page, 'memory.ld');
  await typeScript(page, scripts['memory.ld'].replace('1K', '4'));
  expect(await page.locator('.downloads button').allInnerTexts()).toEqual(['↓ board.map', '↓ report.html']);
  expect(readFileSync(await download(page, 'board.map'), 'utf8')).toContain('Memory Configuration');

  await press(page, 'Remove memory.ld');
  await page.getByText('cannot open linker script file memory.ld').waitFor();
  await press(page, 'Undo');
  await press(page, 'New script');
  await page.keyboard.type('more.ld\nx = 1;');
  await page.reload();
  await settled(page);
  expect(await tabsOf(page)).toEqual(['board.ld', 'memory.ld', 'more.ld']);
  await press(page, 'more.ld');
  expect(await scriptOf(page)).toBe('x = 1;');
});

test("one's own files cannot break a lesson", async () => {
  const page = await openLesson('sections');
  const script = await scriptOf(page);
  await chooseFiles(page, [
    textFile('hello.o', 'junk'),
    textFile('notes.txt', 'junk'),
    textFile('other.ld', 'SECTIONS {}'),
  ]);
  expect(await textOf(page, '.notice')).toMatch(/hello.o was not added.*notes.txt is no object.*To use other.ld/);
  expect([await commandOf(page), await scriptOf(page), await textOf(page, '.status')]).toEqual([
    '-T link.ld hello.o',
    script,
    'Linked',
  ]);

  await chooseFiles(page, [input('app.o'), input('mailbox.o')]);
  expect(await textOf(page, '.message >> nth=0')).toContain('multiple definition');
  await showPane(page, 'Files');
  await press(page, 'Remove app.o');
  await settled(page);
  expect([await commandOf(page), await textOf(page, '.status')]).toEqual(['-T link.ld hello.o mailbox.o', 'Linked']);
  await page.reload();
  await settled(page);
  expect([await commandOf(page), await textOf(page, '.status')]).toEqual(['-T link.ld hello.o', 'Linked']);
});

// Last, since the page that the tests share is closed with its other tabs.
test("two tabs keep each other's work", async () => {
  const first = await openLesson('archives');
  const second = await openTab(first, `${site.url}#keep`);
  const third = await openTab(first, `${site.url}#archives`);
  await settled(third);
  await showSolution(first);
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
