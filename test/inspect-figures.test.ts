// `tsld-inspect` counts each byte once, opens what tsld writes, and lets no budget pass by mistake.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readBudget } from '../src/explain/inspect/budget-file';
import { tablesOf } from '../src/explain/inspect/compare';
import { readSizes } from '../src/explain/inspect/read';
import { link } from '../src/index';
import { prepare, tsldOnly } from './support/harness';
import { builtPackage, mustRun, run } from './support/system';

const inspect = (cwd, args) => run(join(builtPackage(), 'bin/tsld-inspect.js'), args.split(' '), { cwd });
const sizesIn = (folder, name) => readSizes(name, readFileSync(join(folder, name)));
const budget = (folder, name, ...limits) => writeFileSync(join(folder, name), JSON.stringify({ version: 1, limits }));
const rowsOf = (group, after, before?) => tablesOf(after, before, [group])[0].rows;

const thumb = (name, size, binding = 'globl') => `.${binding} ${name}; .thumb_func; ${name}:; .size ${name}, ${size}\n`;

describe('aliases', () => {
  const program = (more = '') => ({
    target: 'arm',
    files: {
      'a.s': `.syntax unified; .thumb
        ${thumb('ADC_Handler', 2, 'weak')}${thumb('Default_Handler', 2)}${thumb('Bus_Handler', 2, 'weak')}${more} b .
        ${thumb('subtract', 12)} .space 4
        ${thumb('add', 8)} .space 8
        .type flag, %object; flag: .byte 1; .size flag, 1`,
      'b.cc': 'struct Uart { Uart(); int speed; }; Uart::Uart() : speed(9600) {}',
    },
    args: '-e add --report=r.json --report=r.html',
  });
  let folder;
  let constructorSize;
  beforeAll(async () => {
    ({ folder } = await tsldOnly(program()));
    constructorSize = Number(/^\d+ (\d+) T _ZN4UartC1Ev/m.exec(mustRun('nm', ['-S', '-td', join(folder, 'out')]))[1]);
  });

  test.each(['out', 'r.json', 'r.html'])('count once in %s, under the name that says most', async (name) => {
    expect(rowsOf('symbol', await sizesIn(folder, name))).toEqual([
      { name: 'Uart::Uart()', size: constructorSize },
      { name: 'subtract', size: 12, aliases: ['add'] },
      { name: 'Default_Handler', size: 2, aliases: ['ADC_Handler', 'Bus_Handler'] },
      { name: 'flag', size: 1 },
    ]);
  });

  test('a budget may name any of them', () => {
    const sizes = { Bus_Handler: 2, Default_Handler: 2, add: 8, _ZN4UartC2Ev: constructorSize };
    budget(folder, 'b.json', ...Object.entries(sizes).map(([symbol, size]) => ({ symbol, max: size - 1 })));
    const { status, stdout } = inspect(folder, 'size out --budget b.json');
    expect([status, stdout.match(/OVER by 1 /g).length]).toEqual([1, 4]);
    expect(stdout).toContain('2  Default_Handler (with 2 aliases)');
  });

  test('a new one changes no size', async () => {
    const other = await tsldOnly(program(thumb('Any_Handler', 2)));
    expect(rowsOf('symbol', await sizesIn(other.folder, 'out'), await sizesIn(folder, 'out'))).toEqual([]);
  });

  test("PowerPC64's descriptors only seem to overlap", async () => {
    const files = { 'a.c': 'int large(int *p) { return p[1] * p[2] * p[3] * p[4] * p[5]; } void small(void) {}' };
    const { folder } = await tsldOnly({ target: 'ppc64', files, args: '-e large --report=r.json' });
    for (const name of ['out', 'r.json'])
      expect(rowsOf('symbol', await sizesIn(folder, name)).map(({ name }) => name)).toEqual(['large', 'small']);
  });
});

test('a file with over 65,280 sections opens, and its absolute symbols are in none of them', async () => {
  const functions = Array.from({ length: 65_600 }, (_, i) => `.section .f${i},"ax"; f${i}: .long 0; .size f${i}, 4`);
  const files = { 'a.s': `.globl far; far = 1; .size far, 9\n${functions.join('\n')}` };
  const { groups } = await sizesIn(prepare({ target: 'ppc', files }).folder, 'a.o');
  expect([groups.total.get('text'), groups.symbol.size, groups.symbol.get('f65599')]).toEqual([262_400, 65_600, 4]);
});

test('a flat image is refused as one', async () => {
  for (const format of ['ihex', 'srec']) {
    const { folder } = await tsldOnly({ target: 'arm', files: { 'a.s': 'nop' }, args: `-e 0 --oformat=${format}` });
    await expect(sizesIn(folder, 'out')).rejects.toThrow('out: a flat image has no sections or symbols');
  }
});

test.each([
  ['link-time optimisation', '-flto -g', '(link-time optimised code)'],
  ['link-time optimisation in one piece', '-flto -flto-partition=none', '(link-time optimised code)'],
  ['compiling and linking in one run', '', '(temporary objects)'],
])("gcc's temporary objects are compared as one: %s", async (_, flags, name) => {
  const files = { 'a.c': 'const char _start[SIZE] = {1};' };
  const { folder, tool } = prepare({ target: 'arm', files, ccFlags: '-DSIZE=1' });
  const linkWith = (size) => {
    const bin = join(builtPackage(), 'dist/bin/');
    tool(`gcc -B${bin} ${flags} -DSIZE=${size} -nostdlib -Wl,-u,_start,--report=r.json a.c`);
    return sizesIn(folder, 'r.json');
  };
  expect(rowsOf('object', await linkWith(48), await linkWith(40))).toEqual([{ name, before: 40, size: 48, change: 8 }]);
});

describe('budgets', () => {
  let folder;
  beforeAll(async () => {
    const files = { 'a.s': '.space 100', 'b.s': '.long missing' };
    const script = 'MEMORY { ROM : o = 0x1000, l = 1K } SECTIONS { .text 0x100 : { *(.text) } >ROM }';
    ({ folder } = prepare({ target: 'arm', files, script }));
    const record = (name, ...args) =>
      link({ args: ['-e', '0', '-o', 'out', 'a.o', ...args, `--report=${name}`], cwd: folder });
    await record('good.json');
    await expect(record('bad.json', 'b.o')).rejects.toThrow('undefined reference');
    await expect(record('below.json', '-T', 'link.ld')).rejects.toThrow('not within region');
    budget(folder, 'tight.json', { total: 'image', max: 1 });
    budget(folder, 'loose.json', { total: 'image', max: '1K' });
    budget(folder, 'growth.json', { total: 'image', maxGrowth: '1K' });
  });

  test('every budget is checked, and every --by shown', () => {
    const { status, stdout } = inspect(
      folder,
      'size good.json --budget tight.json --budget loose.json --by total --by object',
    );
    expect(status).toBe(1);
    expect(stdout).toMatch(/Total.*Object.*OVER by 99 .* ok /s);
  });

  test.each([
    ['size bad.json', 0, 'The link of bad.json failed'],
    ['size below.json --format json', 0, '"failed": [\n    "below.json"'],
    ['size bad.json --budget loose.json', 2, 'unchecked'],
    ['size bad.json --budget tight.json', 1, 'OVER by 103'],
    ['diff bad.json good.json --budget growth.json', 2, 'unchecked'],
    ['diff bad.json good.json --budget loose.json', 0, 'The link of bad.json failed'],
  ])('the record of a failed link meets none: %s', (args, status, text) => {
    const finished = inspect(folder, args);
    expect(finished).toMatchObject({ status, stdout: expect.stringContaining(text) });
    expect(finished.stderr.includes('bad.json: the link failed')).toBe(status > 0);
  });

  test('a name that the program lacks is shown with its line', () => {
    writeFileSync(join(folder, 'typo.json'), '{ "version": 1, "limits": [\n{ "section": ".txet", "max": 1 }] }');
    expect(inspect(folder, 'size good.json --budget typo.json').stderr).toMatch(
      /typo.json:2:14: good.json has no section `.txet'.*did you mean `.text'/s,
    );
  });

  const PLAIN = '{\n  "version": 1,\n  "limits": [\n    { "symbol": "größe", "max": "60K" }\n  ]\n}\n';

  test.each([
    ['a byte-order mark', Buffer.from(`\ufeff${PLAIN}`)],
    ['UTF-16', Buffer.from(`\ufeff${PLAIN.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le').swap16()],
    ['Latin-1', Buffer.from(PLAIN, 'latin1')],
    ['no-break spaces and an end mark', Buffer.from(`${PLAIN.replaceAll(' ', '\xa0')}\x1a`)],
    ['comments and last commas', Buffer.from(PLAIN.replace('}\n  ]', '}, // the "font\n  ], /* that is all */'))],
    ...['61440', '"60 k"', '"60 KB"', '"60KiB"', '"61440 bytes"', '"0xF000"'].map((size) => [
      size,
      Buffer.from(PLAIN.replace('"60K"', size)),
    ]),
  ])('a budget is read as people save it: %s', (_, bytes) => {
    expect(readBudget('b', bytes)).toMatchObject([{ name: 'größe', limit: 61_440, place: { line: 4 } }]);
  });

  test.each([
    ['"60K"', '60K', 'sizes such as "60K" or "0x200" go in double quotes'],
    ['"60K"', '0xf000', 'go in double quotes'],
    ['"60K"', '“60K”', 'use plain double quotes'],
    ['"60K"', '"60K', 'the string is not closed'],
    ['"60K"', '"1.024K"', 'is not a size'],
    ['"60K"', '1.5', 'is not a size'],
    ['"60K"', '1, "max": "60K"', '"max" is given twice'],
    ['", "max', '" "max', "a `,' is missing"],
    ['"max"', '"Max"', 'unknown key "Max"'],
  ])('a slip names its line: %s as %s', (right, wrong, text) => {
    const diagnostic = { text: expect.stringContaining(text), place: expect.objectContaining({ file: 'b', line: 4 }) };
    expect(() => readBudget('b', Buffer.from(PLAIN.replace(right, wrong)))).toThrow(
      expect.objectContaining({ diagnostic: expect.objectContaining(diagnostic) }),
    );
  });
});
