// The HTML report, opened from the disk in Chromium.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { link } from '../src/index';
import { renderReport } from '../src/report';
import { openPage, press, scrollsSideways, textOf } from './support/browser';
import { cortexM, released } from './support/examples';
import { prepare } from './support/harness';
import { builtPackage, temporaryFolder, tsld } from './support/system';

const VIEWS = ['Memory', 'Treemap', 'Symbols', 'Inputs', 'Script'];

const FIRMWARE = {
  target: 'arm',
  ccFlags: '-Os -ffunction-sections -fdata-sections',
  files: {
    'main.c':
      'int draw(int); int speed = 3; char heap[512]; void unused(void) {} int main(void) { return draw(speed) + heap[speed]; }',
    'draw.c': 'const char font[2000] = {1}; int draw(int i) { return font[i]; }',
    'libdraw.a': ['draw.o'],
  },
  script: `MEMORY { FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 4K  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 1K }
SECTIONS {
  .text : { *(.text*) *(.rodata*) . = ALIGN(64); } >FLASH
  .data : { *(.data*) } >RAM AT>FLASH
  .bss : { *(.bss*) } >RAM
}`,
  args: '--gc-sections -e main',
};

async function recordOf(c) {
  const { args, folder } = prepare(c);
  return (await link({ args, cwd: folder, record: true }).catch((error) => error)).record;
}

function openReport(record, options?) {
  const path = join(temporaryFolder(), 'report.html');
  writeFileSync(path, renderReport(record));
  return openPage(pathToFileURL(path).href, options);
}

async function show(page, view) {
  await page.getByRole('link', { name: view }).click();
  await page.locator('[aria-current]', { hasText: view }).waitFor();
}

const column = (page, n) => page.locator(`main tbody td:nth-child(${n})`).allInnerTexts();
const numbers = (texts) => texts.map((text) => Number(text.replaceAll(',', '')));

let record;
beforeAll(async () => {
  record = await recordOf(FIRMWARE);
});

test('regions are bars, and what is copied has an arrow', async () => {
  const page = await openReport(record);
  expect(await textOf(page, '.region:has-text("RAM") .region-head')).toBe('RAM 0x20000000 516 B of 1 KiB 50.4%');
  const widths = await Promise.all(
    ['.bar:has(.zeroed)', '.bar .zeroed'].map((part) => page.locator(part).boundingBox()),
  );
  expect(widths[1].width / widths[0].width).toBeCloseTo(0.5);
  expect(await page.locator('.arrows path').count()).toBe(1);
  await page.locator('.block.stored').click();
  expect(await textOf(page, '.details .facts')).toMatch(/Runs at 0x20000000 in RAM Stored at 0x08000\w+ in FLASH/);
});

test('the treemap adds up under every grouping, and leads down to a symbol', async () => {
  const page = await openReport(record);
  const total = record.sections.reduce((sum, { allocated, size }) => sum + (allocated ? size : 0), 0);
  await show(page, 'Treemap');
  for (const level of ['section', 'object', 'symbol', 'library']) {
    await press(page, level);
    expect(numbers(await column(page, 2)).reduce((a, b) => a + b)).toBe(total);
  }
  await page.locator('.branch-head', { hasText: 'libdraw.a' }).click();
  expect(await column(page, 1)).toEqual(['font', 'draw']);
  await page.locator('.leaf', { hasText: 'font' }).click();
  expect(await textOf(page, '.details h2')).toBe('font');
});

test('symbols are ranked by retained size, and each says why it is there', async () => {
  const page = await openReport(record);
  await show(page, 'Symbols');
  expect(await column(page, 1)).toEqual(['main', 'draw', 'font', 'heap', 'speed']);
  const [sizes, retained] = [numbers(await column(page, 2)), numbers(await column(page, 3))];
  expect(retained[1]).toBe(sizes[1] + 2000);
  await press(page, 'Size');
  expect((await column(page, 1))[0]).toBe('font');

  await press(page, 'font');
  expect(await page.locator('.chain').first().locator('li > .link').allInnerTexts()).toEqual(['main', 'draw', 'font']);
  expect(await textOf(page, '.details')).toMatch(
    /link\.ld:3 \*\(\.rodata\*\).*libdraw\.a\(draw\.o\) is pulled in for draw/,
  );
  await press(page.locator('.details'), 'draw');
  expect(await textOf(page, '.details')).toMatch(/What would leave with it .* font /);
  await press(page, '← Back');
  expect(await textOf(page, '.details h2')).toBe('font');
  await page.keyboard.press('Escape');
  expect(await page.locator('.details').isHidden()).toBe(true);
});

test('search finds names, addresses and what was dropped', async () => {
  const page = await openReport(record);
  const search = (text) => page.getByRole('searchbox').fill(text);
  await search('0x20000010');
  expect(await column(page, 1)).toEqual(['.bss', 'heap', '.bss.heap']);
  await search('UNUSED');
  await press(page, 'unused');
  expect(await textOf(page, '.details')).toContain('--gc-sections removed it');
  await search('no such thing');
  expect(await textOf(page, 'main h2')).toBe('Nothing found');
});

test('the script is told statement by statement', async () => {
  const page = await openReport(record);
  await show(page, 'Script');
  const told = await page.locator('.told > p:first-child').allTextContents();
  expect(told).toEqual(record.steps.map(({ says }) => says.replaceAll('`', '')));
  expect(await textOf(page, '.step:has(.link:text-is("*(.bss*)"))')).toContain('. 0x20000004 → 0x20000204');
});

test('a failed link shows its error and its overflow', async () => {
  const page = await openReport(await recordOf({ ...FIRMWARE, script: FIRMWARE.script.replace('1K', '500') }));
  expect(await textOf(page, '.messages')).toContain("region `RAM' overflowed by 16 bytes");
  expect(await textOf(page, '.region .bad')).toBe('16 bytes too many');
});

test('what was removed as unused is what the program would otherwise have, with no debug sections', async () => {
  const main = 'const char spare[300] = {1}; int main(void) { return 0; }';
  const files = { 'main.c': main, 'other.c': 'char buffer[100]; struct never { int a, b, c; } used;' };
  const page = await openReport(await recordOf({ ...FIRMWARE, files, ccFlags: `${FIRMWARE.ccFlags} -g3` }));
  expect(await textOf(page, '.tile:has-text("Removed")')).toBe('Removed as unused 412 B 3 input sections');
});

test('aliases have one row and one tile, and each can be found', async () => {
  const source =
    'int idle(void) { return 1; } int adc(void) __attribute__((weak, alias("idle"))); int main(void) { return adc(); }';
  const page = await openReport(await recordOf({ ...FIRMWARE, files: { 'main.c': source } }));
  await show(page, 'Symbols');
  expect(await page.locator('main tbody td:first-child').allTextContents()).toEqual(['main', 'idle+1 alias']);
  await show(page, 'Treemap');
  await press(page, 'symbol');
  expect((await column(page, 1)).filter((name) => /idle|adc/.test(name))).toEqual(['idle']);
  await page.getByRole('searchbox').fill('adc');
  await press(page, 'adc');
  expect(await textOf(page, '.details')).toMatch(/It shares bytes with idle$/i);
});

test("U-Boot's `.bss (OVERLAY)` is in memory, and a table for tools is not", async () => {
  const script = `SECTIONS {
    .text 0x1000 : { *(.text*) }  .data : { *(.data*) }
    .bss ADDR(.data) (OVERLAY) : { *(.bss*) }
    .strings 1 (INFO) : { *(.rodata*) } }`;
  const page = await openReport(await recordOf({ ...FIRMWARE, script }));
  expect([...new Set(await page.locator('.block code').allInnerTexts())]).toEqual(['.text', '.data', '.bss']);
  expect(await textOf(page, '.tile:has-text("Writable") strong')).toBe('516 B');
});

test('a released record is shown whole', async () => {
  const old = JSON.parse(readFileSync(join(released, 'link-record-1.json'), 'utf8'));
  const page = await openReport(old);
  for (const view of VIEWS) {
    await show(page, view);
    expect(await textOf(page, 'main')).not.toMatch(/^$|undefined|NaN/);
  }
  expect(await page.locator('.told').count()).toBe(old.steps.length);
  await show(page, 'Symbols');
  const sized = old.symbols.filter(({ size, address }) => size > 0 && address).map(({ name }) => name);
  expect((await column(page, 1)).sort()).toEqual(sized.sort());
});

test('names from objects are text', async () => {
  const name = '</script><!--<img src=x onerror=alert(1)>&amp;';
  const source = `.section ".${name}","a"\n.globl "${name}"\n"${name}": .word 1\n.size "${name}", 4`;
  const page = await openReport(await recordOf({ target: 'arm', files: { '<img>.s': source }, args: '-e 0 -o <img>' }));
  for (const view of VIEWS) {
    await show(page, view);
    expect(await page.locator('img').count()).toBe(0);
  }
  await show(page, 'Symbols');
  await press(page, name);
  expect(await textOf(page, '.details h2')).toBe(name);
  expect(await textOf(page, 'h1')).toBe('<img>');
  expect(await page.locator('img').count()).toBe(0);
});

test('a large program puts a bounded number of elements on the page', async () => {
  const functions = Array.from(
    { length: 20_000 },
    (_, i) => `.section .text.f${i},"ax"\n.globl f${i}\nf${i}: b f${(i + 1) % 20_000}\n.size f${i}, 4`,
  );
  const page = await openReport(
    await recordOf({ target: 'arm', files: { 'a.s': functions.join('\n') }, args: '-e f0' }),
  );
  const elements = () => page.locator('*').count();
  for (const view of VIEWS) {
    await show(page, view);
    expect(await elements()).toBeLessThan(10_000);
  }
  await page.getByRole('searchbox').fill('f19999');
  await press(page, 'f19999');
  expect(await elements()).toBeLessThan(10_000);
});

test('it fits a phone', async () => {
  const page = await openReport(record, { viewport: { width: 360, height: 700 } });
  for (const view of VIEWS) {
    await show(page, view);
    expect(await scrollsSideways(page)).toBe(false);
  }
});

test('the built command writes it, from code that other links do not load', async () => {
  const path = join(temporaryFolder(), 'report.html');
  expect(tsld([...cortexM.args, '-o', `${path}.elf`, `--report=${path}`], { cwd: cortexM.cwd }).status).toBe(0);
  expect(await textOf(await openPage(pathToFileURL(path).href), 'h1')).toBe('report.html.elf');
  const holdsPage = (name) => readFileSync(join(builtPackage(), 'dist', name), 'utf8').includes('<!doctype');
  const bundles = ['cli.cjs', 'index.cjs', 'browser.mjs', 'report.cjs', 'report.mjs'];
  expect(bundles.filter(holdsPage)).toEqual(['report.cjs', 'report.mjs']);
});
