// Stepping through a script, and the views of the result.

import { join } from 'node:path';
import { press, scrollsSideways, textOf } from '../support/browser';
import { prepare } from '../support/harness';
import { lessonNamed } from '../support/lessons';
import { chooseFiles, openLesson, scriptOf, settled, showPane, typeScript } from '../support/playground';

test('steps show the dot move, and the next section ignore it, forwards and back', async () => {
  const page = await openLesson('memory');
  const state = async () => [await textOf(page, '.dot > code'), await page.locator('.placed-head b').allInnerTexts()];
  await page.locator('.cm-lineNumbers').getByText('15', { exact: true }).click();
  await page.locator('[data-here]').waitFor();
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
  const { remarks } = await lessonNamed('mpc83xx');
  const seen = await page.evaluate(`[...Array(parseInt(document.querySelector('.counter').textContent))].flatMap(() => {
    document.querySelector('[aria-label="Step forwards"]').click();
    return document.querySelector('.remark')?.textContent ?? [];
  })`);
  expect(new Set(seen)).toEqual(new Set(remarks.map(([, text]) => text.replaceAll('`', ''))));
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
  await chooseFiles(page, join(folder, 'a.o'));
  await page.getByText('Linked', { exact: true }).waitFor();
  await showPane(page, 'Relocations');
  expect(await textOf(page, '[open] .formula')).toBe('S + A = 0xc000000000001000 + 0x100000123 = 0xc000000100001123');
  expect(await textOf(page, '[open] .after')).toMatch(/^After c000000100001123 11000000 /);
  await page.getByText('R_PPC64_ADDR16_LO').click();
  await page.locator('[open] .formula', { hasText: '0x121' }).waitFor();
  expect(await textOf(page, '[open] .working')).toMatch(/= 0xc000000000001121 Kept 0x1121 /);
});

test('an error marks its line, and an overflow still has a layout', async () => {
  const page = await openLesson('keep');
  const script = await scriptOf(page);
  await typeScript(page, script.replace('512', '2'));
  await page.getByText("region `FLASH' overflowed").waitFor();
  expect(await textOf(page, '.pane')).toContain('too many');
  await typeScript(page, 'SECTIONS {\n  . = 1 +;\n}');
  await page.getByText('syntax error').waitFor();
  expect(await textOf(page, '.error-line')).toBe('. = 1 +;');

  for (const key of ['ArrowUp', 'End', 'Backspace', 'Backspace', ';', 'Enter', 'x', '=', '2', ';'])
    await page.keyboard.press(key);
  expect(await scriptOf(page)).toBe('SECTIONS {\n  . = 1 ;\n  x=2;\n}');
});

test('every pane has something to say, and fits a phone', async () => {
  const page = await openLesson('mpc83xx');
  await page.setViewportSize({ width: 360, height: 700 });
  for (const title of await page.locator('.result > .tabs > :visible').allInnerTexts()) {
    await showPane(page, title);
    expect(await textOf(page, '.pane')).not.toMatch(/^$|\bNaN\b|cannot be shown/);
    expect([title, await scrollsSideways(page)]).toEqual([title, false]);
  }

  await press(page, 'First step');
  await page.getByLabel('Step', { exact: true }).fill('25');
  await settled(page);
  for (const selector of ['.current-step', '.step-controls', '.dot']) {
    const { y, height } = await page.locator(selector).first().boundingBox();
    expect([selector, y >= 0 && y + height <= 700]).toEqual([selector, true]);
  }
});
