// Looking inside the inputs, stepping through resolution, and the graph of garbage collection.

import { readFileSync } from 'node:fs';
import { press, textOf } from '../support/browser';
import { chooseFiles, goToLesson, openLesson, settled, showPane, typeCommand } from '../support/playground';
import { run } from '../support/system';

const upload = (name, buffer) => ({ name, mimeType: 'application/octet-stream', buffer });
const texts = (page, selector) => page.locator(selector).allTextContents();

test('names become undefined and find their winners, and the graph lights up from its roots', async () => {
  const page = await openLesson('archives?v=1&pane=resolution');
  await press(page, 'Next file');
  expect(await textOf(page, '.res-strip [aria-current]')).toBe('libmath.a');
  expect(await textOf(page, '.res-telling')).toContain('app.o needs that only later');
  await page.keyboard.press('End');
  expect(await textOf(page, '.res-error')).toContain('Nothing defines average');

  await typeCommand(page, '-T link.ld app.o libmath.a');
  await press(page, 'First file');
  const state = () => Promise.all(['ins', 'del', 'span'].map((tag) => texts(page, `.res-names > ${tag}`)));
  expect(await state()).toEqual([['main'], [], []]);
  await page.keyboard.press('ArrowRight');
  expect(await state()).toEqual([['average'], ['main'], []]);
  await page.keyboard.press('ArrowRight');
  expect(await state()).toEqual([[], [], ['average']]);
  await page.keyboard.press('ArrowRight');
  expect(await state()).toEqual([['half'], ['average'], []]);
  expect(await textOf(page, '.res-winners tr:has(.res-new)')).toBe('average libmath.a(average.o) strong');
  await page.keyboard.press('ArrowLeft');
  expect(await textOf(page, '.res-winners')).not.toContain('average');
  await page.waitForURL(/at=3/);

  await goToLesson(page, 'archives?v=1&pane=resolution&at=-9e99');
  expect(await textOf(page, '.steps-count')).toMatch(/^1 of /);

  await goToLesson(page, 'keep?v=1&pane=garbage');
  const rows = (state) => texts(page, `.gc-row[data-state=${state}] code`);
  const [roots, dark] = [await rows('new'), await rows('dark')];
  expect([await rows('lit'), await rows('dead')]).toEqual([[], []]);
  expect(dark).toContain('.vectors');
  await press(page, 'Next wave');
  expect(await rows('lit')).toEqual(roots);
  await page.keyboard.press('End');
  expect(await rows('dead')).toContain('.vectors');
  expect(await page.locator('.gc-curve[data-state=dead]').count()).toBeGreaterThan(0);
  await page.locator('.gc-row', { hasText: '.vectors' }).click();
  expect(await textOf(page, '.gc-telling')).toBe('No chain of references leads from a root to blink.o(.vectors).');
});

test('inputs open beside their sources, a C library is paged and searched, and bad files say what is wrong', async () => {
  const page = await openLesson('archives?v=1&pane=inputs');
  expect(await textOf(page, '.in-sources')).toContain('app.c');
  expect(await textOf(page, '.in-symbols')).toContain('average global undefined');
  expect(await textOf(page, '.in-relocations')).toMatch(/R_ARM_THM_JUMP24 average/);
  const open = async (name) => {
    await press(page.locator('.pane'), name);
    await settled(page);
    return textOf(page, '.in-file');
  };
  expect(await open('libmath.a')).toMatch(/Members ?3 .* Index ?3 .* half half.o/);
  expect(await open('half.o')).toMatch(/half\.c .* half global function/);
  expect(await texts(page, '.in-sources summary')).toEqual(['half.c']);

  await goToLesson(page, 'sandbox');
  const libc = readFileSync(run('arm-none-eabi-gcc', ['-print-file-name=libc.a']).stdout.trim());
  await chooseFiles(page, [upload('libc.a', libc)]);
  await typeCommand(page, 'libc.a -e printf -u scanf --gc-sections');
  await showPane(page, 'Garbage');
  expect(await page.locator('.gc-row').count()).toBeLessThanOrEqual(160);
  await showPane(page, 'Resolution');
  await press(page, 'Last file');
  expect(await page.locator('.res-winners tbody tr').count()).toBe(30);

  await showPane(page, 'Inputs');
  expect(await page.locator('.in-file tbody tr').count()).toBe(40);
  await page.getByLabel('Find a member or a symbol').fill('_puts_r');
  expect(await textOf(page, '.in-index tbody')).toMatch(/^_puts_r \S*puts.o$/);

  const elfAt = libc.indexOf('\x7fELF');
  const bad = {
    'cut.a': [libc.subarray(0, elfAt + 100), 'cut.a: malformed archive: file truncated'],
    'cut.o': [libc.subarray(elfAt, elfAt + 100), 'cut.o: '],
    'junk.bin': [Buffer.from([1, 0, 0, 2, 0, 9]), 'junk.bin: file format not recognized'],
  };
  await chooseFiles(
    page,
    Object.entries(bad).map(([name, [bytes]]) => upload(name, bytes)),
  );
  await showPane(page, 'Inputs');
  for (const [name, [, message]] of Object.entries(bad)) expect(await open(name)).toContain(message);
});
