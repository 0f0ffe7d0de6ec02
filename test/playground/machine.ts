// Reading the code, and running it. test/disassembly.test.ts and test/board.test.ts try the parts without a page.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { press, scrollsSideways, textOf } from '../support/browser';
import { lessonNamed } from '../support/lessons';
import { goToLesson, openLesson, settled, showPane, site, typeCommand, typeScript } from '../support/playground';

test('the image that does not boot fails in three ways, is told why, and then prints', async () => {
  const page = await openLesson('boot', { viewport: { width: 360, height: 700 } });
  const seen = async () => [await textOf(page, '.run-verdict > b'), await textOf(page, '.run-screen')];
  const why = () => textOf(page, '.run-why[open]');
  expect(await seen()).toEqual(['Lock-up', 'It prints nothing.']);
  expect(await why()).toContain('[vector-table]');

  const { solution, wrong } = await lessonNamed('boot');
  const attempt = (reason) =>
    typeScript(page, wrong.find((answer) => answer.why.includes(reason)).draft.scripts[0].text);
  await attempt('stored in RAM');
  expect((await seen())[1]).toMatch(/^(?!Shop).* in stock: \w{8} sold: 1$/);
  expect(await textOf(page, '.run-verdict')).toContain('It read stock while that held junk.');
  expect(await page.locator('.run-misread').count()).toBe(2);
  expect(await why()).toContain('[data-not-in-flash]');
  await attempt('not aligned');
  expect((await seen())[0]).toBe('Hard fault');
  expect(await why()).toContain('[range-misaligned]');
  expect(await scrollsSideways(page)).toBe(false);

  await typeScript(page, solution.scripts[0].text);
  expect(await seen()).toEqual(['It ran to its end', 'Shop is open in stock: 8 sold: 1']);
  expect([await page.locator('.run-why').count(), await page.locator('.solved').count()]).toEqual([0, 1]);

  const junk = () => page.locator('.run-byte.junk').count();
  await press(page, 'Back to reset');
  await settled(page);
  expect(await junk()).toBe(20);
  expect(await textOf(page, '.run-registers')).toContain('sp20004000');
  await press(page, 'One instruction on');
  await settled(page);
  expect(await textOf(page, '.run-code .current')).toMatch(/^00000016 /);
  await press(page, 'Play');
  await page.waitForFunction("document.querySelectorAll('.run-byte.junk').length < 20");
  await press(page.locator('.run-stops'), 'main');
  await settled(page);
  expect([await junk(), await textOf(page, '.run-ram')]).toEqual([
    0,
    expect.stringMatching(/stock 09 00 .* sold 00 00/),
  ]);

  await goToLesson(page, 'keep');
  await typeScript(page, (await lessonNamed('keep')).solution.scripts[0].text);
  await showPane(page, 'Run');
  expect(await textOf(page, '.run-verdict > b')).toBe('It went to sleep');
});

test('the disassembler comes only when it is shown, and shows a veneer, and a symbol that is undefined', async () => {
  const page = await openLesson('sections');
  const fetched = "performance.getEntriesByType('resource').filter(({ name }) => name.endsWith('.wasm')).length";
  expect([await page.evaluate(fetched), await page.locator('.tabs').getByText('Run').isVisible()]).toEqual([0, false]);

  await goToLesson(page, 'veneers');
  await typeScript(page, (await lessonNamed('veneers')).solution.scripts[0].text);
  expect(await textOf(page, '[open] .later')).toMatch(
    /^before ebfffffe bl #0 .* bl #8 __erase_flash_veneer .* ldr pc, \[pc, #-4\] = erase_flash .* \.word 0x20000000/,
  );
  await press(page, '= erase_flash');
  await settled(page);
  expect(await textOf(page, '.routine:has([data-here])')).toMatch(/^20000000 erase_flash .* mov r0, #0/);
  expect(await page.evaluate(fetched)).toBe(1);

  await goToLesson(page, 'boot');
  await typeCommand(page, '-T link.ld wake.o');
  await showPane(page, 'Relocations');
  expect(await textOf(page, '[open] .asm-note')).toBe('main is undefined');
  expect(await textOf(page, '[open] .letters')).toMatch(/^S none main is undefined, and has no address A -0x4 /);
  expect(await textOf(page, '[open] .formula')).toBe('S + A - P');
});

test('the site credits what it bundles, and the linker depends on neither', () => {
  expect(readFileSync(join(site.folder, 'LICENSES.txt'), 'utf8')).toMatch(/capstone-js\n\nBSD.*rp2040js\n\n.*COSEINC/s);
  expect(Object.keys(require('../../package.json').dependencies).join()).not.toMatch(/capstone|rp2040/);
});
