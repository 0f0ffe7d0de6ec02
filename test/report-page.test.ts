// The HTML report, opened from the disk in Chromium.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { manySymbols, PAGE_SYMBOLS } from '../scripts/bench/page.mjs';
import { link } from '../src/index';
import { renderReport } from '../src/report';
import { openPage, press, scrollsSideways, textOf } from './support/browser';
import { cortexM, released } from './support/examples';
import { prepare } from './support/harness';
import { CPP_FIRMWARE, focusProblem, HANDS } from './support/report';
import { builtPackage, mustRun, run, temporaryFolder, tsld } from './support/system';

const PHONE = { viewport: { width: 360, height: 700 } };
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

function urlOf(record) {
  const path = join(temporaryFolder(), 'report.html');
  writeFileSync(path, renderReport(record));
  return pathToFileURL(path).href;
}

const openReport = (record, options?) => openPage(urlOf(record), options);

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
  expect(await textOf(page, '.region:has-text("RAM") .region-head')).toBe('RAM 0x20000000 516 of 1,024 bytes 50.4%');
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
    /libdraw\.a\(draw\.o\) is pulled in for draw.*link\.ld:3 \*\(\.rodata\*\)/,
  );
  await press(page.locator('.details'), 'draw');
  expect(await textOf(page, '.details')).toMatch(/What taking it out would save .* font /);
  await press(page, '← Back');
  await page.locator('.details h2', { hasText: 'font' }).waitFor();
  expect(await textOf(page, '.details h2')).toBe('font');
  await page.keyboard.press('Escape');
  expect(await page.locator('.details').isHidden()).toBe(true);
});

test('search finds names, addresses and what was dropped', async () => {
  const page = await openReport(record);
  const search = (text) => page.getByRole('searchbox').fill(text);
  await search('0x20000010');
  expect(await textOf(page, '.location h2')).toBe('0x20000010 is heap + 0xc');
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

test('a failed link shows its error, whose table keeps its shape, and its overflow', async () => {
  const page = await openReport(await recordOf({ ...FIRMWARE, script: FIRMWARE.script.replace('1K', '500') }), PHONE);
  const row = page.locator('.message > span', { hasText: /512 +heap/ });
  expect((await row.boundingBox()).height).toBeLessThan(25);
  expect(await scrollsSideways(page)).toBe(false);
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
  await page.getByRole('searchbox').fill('main');
  await page.keyboard.press('Enter');
  expect(await textOf(page, '.chain >> nth=0')).toMatch(/which needs main/);
  expect(await textOf(page, '.details')).not.toMatch(/undefined|NaN|Saving/);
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

test('it fits a phone', async () => {
  const page = await openReport(record, PHONE);
  for (const view of VIEWS) {
    await show(page, view);
    expect(await scrollsSideways(page)).toBe(false);
  }
  await page.getByRole('searchbox').fill('unused');
  expect(await textOf(page, 'main tbody tr >> nth=0')).toMatch(/^unused ?dropped/);
});

test('the built command writes it, from code that other links do not load', async () => {
  const path = join(temporaryFolder(), 'report.html');
  expect(tsld([...cortexM.args, '-o', `${path}.elf`, `--report=${path}`], { cwd: cortexM.cwd }).status).toBe(0);
  expect(await textOf(await openPage(pathToFileURL(path).href), 'h1')).toBe('report.html.elf');
  const holdsPage = (name) => readFileSync(join(builtPackage(), 'dist', name), 'utf8').includes('<!doctype');
  const bundles = ['cli.cjs', 'index.cjs', 'browser.mjs', 'report.cjs', 'report.mjs'];
  expect(bundles.filter(holdsPage)).toEqual(['report.cjs', 'report.mjs']);
});

const detailsPart = (page, title) => page.locator('.details .part', { has: page.locator('h3', { hasText: title }) });
const button = (within, name) => within.getByRole('button', { name, exact: true }).first();
const tab = (page, name) => page.getByRole('link', { name });
const chain = (page) => detailsPart(page, 'Why it is there').locator('li > .link').allInnerTexts();
const sum = (texts) => numbers(texts).reduce((a, b) => a + b);

async function goBack(page) {
  const from = page.url();
  await page.evaluate('history.back()');
  await page.waitForFunction((url) => location.href !== url, from);
}

describe('a C++ firmware', () => {
  let url;
  let folder;
  let linked;
  const addressOf = (name) => Number(linked.symbols.find((each) => (each.demangled ?? each.name) === name).address);
  beforeAll(async () => {
    const built = prepare(CPP_FIRMWARE);
    folder = built.folder;
    linked = (await link({ args: built.args, cwd: folder, record: true })).record;
    url = urlOf(linked);
  });

  test.each(HANDS)('who needs `malloc`, by $name', async ({ choose, search }) => {
    const page = await openPage(url);
    await search(page, 'malloc');
    await choose(button(page, 'malloc'));
    expect(await chain(page)).toEqual(['reset', 'main', 'make_sensor(int)', 'operator new(unsigned int)', 'malloc']);
    expect(await detailsPart(page, 'would save').innerText()).toMatch(/saves nothing.*main.*free/);
    const referrers = detailsPart(page, 'What refers to it');
    await choose(button(referrers, 'operator new(unsigned int)'));
    expect(await textOf(page, '.details h2')).toBe('operator new(unsigned int)');
    expect(await detailsPart(page, 'What it refers to').innerText()).toContain('malloc');
    expect(await referrers.innerText()).toMatch(/make_sensor\(int\)\s+drivers\/sensor\.o\s+sensor\.cc:4/);
    const [, retained, saving] = /Retained (\S+) bytes Saving (\S+) bytes/.exec(await textOf(page, '.details'));
    expect(sum([saving])).toBeGreaterThan(sum([retained]));
    await choose(button(referrers, 'Without it?'));
    expect(await textOf(page, '.answer:visible')).toMatch(/saves [\d,]+ bytes.*archive members would not be linked/);
  });

  test.each(HANDS)('what fills each region, by $name', async ({ choose, chooseRegion }) => {
    const page = await openPage(url);
    await choose(button(page, 'What fills FLASH'));
    for (const [i, { name, used }] of linked.regions.entries()) {
      if (i > 0) await chooseRegion(page, name);
      for (const level of ['section', 'library', 'folder', 'source']) {
        await choose(button(page.locator('.segmented'), level));
        expect([name, level, sum(await column(page, 2))]).toEqual([name, level, used]);
      }
    }
    await choose(page.locator('tbody .link', { hasText: /drivers\/sensor\.cc$/ }));
    expect(await column(page, 1)).toEqual(['samples']);
    await choose(button(page.locator('.segmented'), 'section'));
    expect(await page.locator('tbody .tagged:has-text(".data") .swatch').getAttribute('title')).toBe(
      'Initialised data',
    );
    await choose(button(page.locator('tbody'), '.stack'));
    expect(await column(page, 1)).toEqual([expect.stringContaining('. += 2K')]);
    await choose(tab(page, 'Symbols'));
    expect(new Set(await column(page, 5))).toEqual(new Set(['.data', '.bss']));
  });

  test.each(HANDS)('what is at an address, by $name', async ({ choose, search }) => {
    const page = await openPage(url);
    const inside = addressOf('make_sensor(int)') + 4;
    const line = /sensor\.cc:\d+/.exec(
      mustRun('arm-none-eabi-addr2line', ['-e', 'out', inside.toString(16)], { cwd: folder }),
    )[0];
    const data = linked.sections.find(({ name }) => name === '.data');
    const stored = addressOf('gains') - Number(data.address) + Number(data.loadAddress);
    for (const [query, expected] of [
      [`0${stored.toString(16)}`, /is the stored copy of gains .*stored copy of \.data/],
      [`0x${(addressOf('stack_top') - 16).toString(16)}`, /\. \+= 2K.*16 bytes below stack_top/],
      ['2000f000', /free space.*Region RAM/],
      [`pc=0x0${(inside + 1).toString(16)},`, new RegExp(`is make_sensor\\(int\\) \\+ 0x4 .*Thumb.*${line}`)],
    ]) {
      await search(page, query);
      expect(await textOf(page, '.location')).toMatch(expected);
    }
    await choose(button(page, 'make_sensor(int)'));
    expect(await textOf(page, '.details h2')).toBe('make_sensor(int)');
  });

  test('tables sort by every column both ways, show demangled names and keep their columns', async () => {
    const page = await openPage(`${url}#symbols`);
    const widths = () =>
      page
        .locator('main table')
        .first()
        .locator('th')
        .evaluateAll((all) => all.map((each) => each.offsetWidth));
    const before = await widths();
    for (const heading of await page.locator('main th').all()) {
      await heading.getByRole('button').press('Enter');
      const [first, direction] = [await textOf(page, 'tbody tr >> nth=0'), await heading.getAttribute('aria-sort')];
      await page.keyboard.press('Enter');
      expect([direction, await heading.getAttribute('aria-sort')].sort()).toEqual(['ascending', 'descending']);
      expect(await textOf(page, 'tbody tr >> nth=0')).not.toBe(first);
      expect(await widths()).toEqual(before);
    }
    await page.getByRole('searchbox').fill('Ring');
    expect(await textOf(page, 'main')).toContain('Ring<Calibrated<Filtered<');
    expect(await widths()).toEqual(before);
    await show(page, 'Inputs');
    expect(await textOf(page, 'main')).toMatch(/operator new\(unsigned int\) for drivers\/sensor\.o/);
    await page.getByRole('searchbox').fill('.text._Z');
    // Results come largest first, and this small section is not among the rows that a search starts with.
    await press(page, /Show more/);
    expect(await column(page, 1)).toContain('.text.make_sensor(int)');
  });

  test('a new view or search starts at its top, and Back finds each place as it was left', async () => {
    const page = await openPage(`${url}#symbols`);
    const scroll = () => page.evaluate('scrollY');
    await press(page, 'Size');
    const row = page.locator('tbody tr').nth(60).getByRole('button').first();
    const name = await row.textContent();
    await row.press('Enter');
    const left = await scroll();
    await page.keyboard.press('/');
    await page.keyboard.type('cxa');
    expect([left > 0, await scroll()]).toEqual([true, 0]);
    await page.evaluate('scrollTo(0, 100)');
    await show(page, 'Script');
    expect(await scroll()).toBe(0);
    await goBack(page);
    expect(await page.getByRole('searchbox').inputValue()).toBe('cxa');
    await goBack(page);
    expect([await scroll(), await textOf(page, 'main [aria-sort]')]).toEqual([left, 'Size']);
    await goBack(page);
    expect([await page.locator('.details').isHidden(), await page.locator(':focus').textContent()]).toEqual([
      true,
      name,
    ]);

    await page.goto(`${url}#treemap?region=RAM&by=symbol&open=regions.1`);
    await page.reload();
    expect(await textOf(page, 'main h2')).toBe('What fills RAM');
    expect(await textOf(page, '.details .facts')).toContain('Size 65,536 bytes');
  });

  test.each([
    ['a wide', {}],
    ['a narrow', PHONE],
  ])('in %s window the focus is never lost or covered', async (_, options) => {
    const page = await openPage(`${url}#symbols`, options);
    async function keys(...all) {
      for (const key of all) {
        await page.keyboard.press(key);
        expect([key, await focusProblem(page)]).toEqual([key, undefined]);
      }
    }
    await button(page, /Show more/).focus();
    await keys('Enter', 'Enter', 'Tab', 'Escape', ...Array(14).fill('ArrowUp'), 'Enter');
    await keys('Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'ArrowUp', 'Escape');
    await tab(page, 'Treemap').press('Enter');
    await button(page, 'library').focus();
    await keys('Enter');
    await page.locator('tbody .link').first().focus();
    await keys('Enter', 'Enter', 'Enter', 'Escape');
    await goBack(page);
    await keys('Escape', '/', 'n', 'e', 'w', 'Enter', 'Escape');
  });

  test("the page of GNU ld's output has all that needs no record", async () => {
    const { args, folder } = prepare(CPP_FIRMWARE);
    mustRun('arm-none-eabi-ld', args, { cwd: folder });
    const inspect = join(builtPackage(), 'bin/tsld-inspect.js');
    expect(run(process.execPath, [inspect, 'report', 'out', '-o', 'out.html'], { cwd: folder }).status).toBe(0);
    const page = await openPage(pathToFileURL(join(folder, 'out.html')).href);
    expect(await page.getByRole('link').allInnerTexts()).toEqual(['Memory', 'Treemap', 'Symbols']);
    await show(page, 'Treemap');
    expect(await page.locator('.segmented button').allTextContents()).toEqual([
      'section',
      'folder',
      'source',
      'symbol',
    ]);
    await page.getByRole('searchbox').fill(`0x${addressOf('make_sensor(int)').toString(16)}`);
    await page.keyboard.press('Enter');
    expect(await textOf(page, '.details')).toMatch(/make_sensor\(int\) .*sensor\.cc:4/);
    expect(await textOf(page, 'body')).not.toMatch(/undefined|NaN|Retained|Object|Why it is/);
  });
});

describe(`a link of ${PAGE_SYMBOLS} symbols`, () => {
  let url;
  beforeAll(async () => {
    const { source, script } = manySymbols(PAGE_SYMBOLS);
    url = urlOf(await recordOf({ target: 'arm', files: { 'tasks.s': source }, script, args: '--gc-sections' }));
  });

  test.each(HANDS)('the three jobs by $name, with a bounded number of elements', async ({ choose, search }) => {
    const page = await openPage(url);
    const expectBounded = async () => expect(await page.evaluate('document.all.length')).toBeLessThan(5000);
    await choose(button(page, 'What fills FLASH'));
    await choose(button(page.locator('.segmented'), 'symbol'));
    for (const size of ['2,501', '193']) {
      const smaller = page.locator('.rest').first();
      expect(await smaller.innerText()).toContain(`${size} smaller`);
      await expectBounded();
      await choose(smaller);
    }
    await page.locator('.leaf', { hasText: 'task_000192' }).waitFor();
    await choose(tab(page, 'Symbols'));
    await expectBounded();

    await search(page, `lr=0x0${(0x8000000 + 8 * 39_999 + 4).toString(16)}`);
    expect(await textOf(page, '.location h2')).toMatch(/is task_039999 \+ 0x4$/);
    await choose(button(page, 'task_039999'));
    expect((await chain(page)).slice(-3)).toEqual(['task_009999', 'task_019999', 'task_039999']);
    await choose(button(detailsPart(page, 'What it refers to'), 'idle'));
    expect(await detailsPart(page, 'What refers to it').locator('h3').innerText()).toContain('20,001');
    await search(page, 'task');
    await choose(button(page, 'List them all'));
    expect(await textOf(page, 'main h2 >> nth=0')).toBe('Symbols in FLASH (40,000)');
    await expectBounded();
  });
});
