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
  showSolution,
  site,
  typeScript,
} from '../support/playground';

test('work outlasts a reload, unless it was stored in another version', async () => {
  const page = await openLesson('archives');
  await showSolution(page);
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

test('work that a release saved opens whole', async () => {
  const text = readFileSync(join(released, 'playground-1.json'), 'utf8');
  const origins = [{ origin: new URL(site.url).origin, localStorage: [{ name: 'tsld-playground', value: text }] }];
  const page = await openLesson('sandbox', { storageState: { cookies: [], origins } });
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
