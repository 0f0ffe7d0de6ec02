// `tsld-inspect`, on GNU ld's ELF files and on tsld's records.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printFindings } from '../src/explain/inspect/print';
import { readSizes } from '../src/explain/inspect/read';
import { link } from '../src/index';
import { powerpc } from './support/examples';
import { prepare } from './support/harness';
import { builtPackage, mustRun, run } from './support/system';

let folder;
const write = (name, content) => writeFileSync(join(folder, name), content);
const inspect = (args) =>
  run(join(builtPackage(), 'bin/tsld-inspect.js'), args.split(' ').filter(Boolean), { cwd: folder });
const json = (args) => JSON.parse(inspect(`${args} --format json`).stdout);

function withBudget(args, ...limits) {
  write('budget.json', JSON.stringify({ version: 1, limits }));
  return inspect(`${args} --budget budget.json`);
}

beforeAll(async () => {
  const built = prepare({
    target: 'arm',
    files: {
      'old.c': 'const char table[100] = {1}; int speed = 1; char gone[16];',
      'new.cc': 'extern const char table[400] = {1}; int speed = 1; namespace uart { char buffer[64]; }',
      'libnew.a': ['new.o'],
    },
    script: `MEMORY { ROM : ORIGIN = 0, LENGTH = 1K  RAM : ORIGIN = 0x1000, LENGTH = 1K }
      SECTIONS { .rodata : { *(.rodata) } >ROM  .data : { *(.data) } >RAM AT>ROM  .bss : { *(.bss) } >RAM }`,
  });
  folder = built.folder;
  for (const [name, input] of Object.entries({ old: 'old.o', new: './libnew.a' })) {
    const args = ['-T', 'link.ld', '-u', 'speed', input];
    built.tool(['ld', ...args, '-o', `${name}.elf`]);
    await link({ args: [...args, '-o', 'out', `--report=${name}.json`], cwd: folder });
  }
  built.tool('strip new.elf -o stripped.elf');
});

test("its totals are those of binutils' size, in both byte orders and classes", () => {
  for (const path of [join(folder, 'new.elf'), powerpc.linkWithGnu(), '/bin/sh']) {
    const expected = mustRun('size', [path]).split('\n')[1].trim().split(/\s+/).slice(0, 3).map(Number);
    expect(
      json(`size ${path}`)
        .groups.total.slice(0, 3)
        .map(({ size }) => size),
    ).toEqual(expected);
  }
});

test('a record agrees with the ELF file, and knows regions, libraries and objects too', () => {
  expect(json('size new.json').groups).toEqual({
    ...json('size new.elf').groups,
    region: [
      { name: 'ROM', size: 404 },
      { name: 'RAM', size: 68 },
    ],
    library: [{ name: 'libnew.a', size: 468 }],
    object: [{ name: 'libnew.a(new.o)', size: 468 }],
  });
});

test('diff shows what changed, largest first, in each format', () => {
  expect(inspect('diff old.elf new.elf --by symbol').stdout).toBe(
    [
      '  Before     After    Change  Symbol',
      '     100       400      +300  table',
      '       0        64       +64  uart::buffer (added)',
      '      16         0       -16  gone (removed)\n',
    ].join('\n'),
  );
  expect(inspect('diff old.json new.json --by symbol --top 1 --format markdown').stdout).toBe(
    [
      '| Symbol | Before | After | Change |',
      '| :-- | --: | --: | --: |',
      '| `table` | 100 | 400 | +300 |',
      '| (2 more) | 16 | 64 | +48 |\n',
    ].join('\n'),
  );
  expect(json('diff old.json new.json --by region')).toMatchObject({
    version: 1,
    groups: { region: [{ name: 'ROM', before: 104, size: 404, change: 300 }, { name: 'RAM' }] },
  });
  expect(inspect('diff new.elf new.json --by section,symbol').stdout).toBe('No size has changed.\n');
});

test('names that share their tails are read, and quickly', async () => {
  const names = Array.from({ length: 15_000 }, (_, i) => [`long_name_${i}`, `name_${i}`]).flat();
  const source = names.map((name) => `${name}: .byte 0\n.size ${name}, 1`).join('\n');
  const { folder } = prepare({ target: 'arm', files: { 'a.s': `.data\n${source}` } });
  const started = process.cpuUsage();
  const { groups } = await readSizes('a.o', readFileSync(join(folder, 'a.o')));
  expect(process.cpuUsage(started).user / 1e6).toBeLessThan(5);
  expect([...groups.symbol.keys()]).toEqual(names);
});

test('a name cannot break out of its cell or drive the terminal', () => {
  const findings = { file: 'a', tables: [{ group: 'symbol', rows: [{ name: 'a|`<b>\n\x1b', size: 1 }] }] };
  expect(printFindings(findings, 'markdown', 0)).toContain('| `` a\\|`<b>\\x0a\\x1b `` | 1 |');
  expect(printFindings(findings, 'table', 0)).toContain('1  a|`<b>\\x0a\\x1b\n');
});

test('a budget passes at its limit and fails one byte past it', () => {
  const limits = (less) => [
    { total: 'image', max: 404 - less },
    { region: 'RAM', max: '1K', maxGrowth: 48 - less },
    { symbol: '_ZN4uart6bufferE', max: '0x40' },
    { symbol: 'printf', max: 0, optional: true },
  ];
  expect(withBudget('diff old.json new.json', ...limits(0))).toMatchObject({ status: 0, stderr: '' });
  expect(withBudget('diff old.json new.json', ...limits(1))).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/OVER by 1 +404 +403 +image/),
    stderr: `tsld-inspect: error: total \`image' is 404 bytes; the budget allows 403
tsld-inspect: error: region \`RAM' grew by 48 bytes; the budget allows 47\n`,
  });
  expect(withBudget('size new.elf', { total: 'ram', maxGrowth: 0 }).stdout).toContain('unchecked');
});

test.each([
  [{ section: '.txet', max: 1 }, "new.elf has no section `.txet'"],
  [{ region: 'ROM', max: 1 }, 'new.elf: has no sizes by region'],
  [{ total: 'ram', maximum: 1 }, 'limits[0]: unknown key "maximum"'],
  [{ total: 'ram', max: '1 kB' }, 'limits[0].max: "1 kB" is not a size'],
  [{ total: 'ram' }, 'give "max", "maxGrowth" or both'],
  [{ max: 1 }, 'name exactly one of'],
])('a limit that could check nothing is refused: %j', (limit, message) => {
  expect(withBudget('size new.elf', limit)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test.each([
  ['', undefined, 'give a command'],
  ['size new.elf --by file', undefined, "not `file'"],
  ['size nothing', undefined, 'cannot read nothing: no such file'],
  ['size stripped.elf --by symbol', undefined, 'no symbol table'],
  ['size bad', '', 'bad: file format not recognized'],
  ['size bad', '{', 'bad: not valid JSON'],
  ['size bad', '{"format":"tsld-link-record","version":2}', 'bad: the record has version 2'],
  ['size bad', '{"format":"tsld-link-record","version":1,"regions":[null]}', 'regions[0] is malformed'],
  ['size new.elf --budget bad', '{"version":2}', 'bad: the budget has version 2'],
])('bad input is a clear error: %s %s', (args, content, message) => {
  if (content !== undefined) write('bad', content);
  expect(inspect(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('a damaged ELF file is measured or refused by name', async () => {
  const elf = readFileSync(join(folder, 'new.elf'));
  await expect(readSizes('x', elf.subarray(0, -1))).rejects.toThrow('x: damaged ELF file: it is cut short');
  for (let at = 0; at < elf.length; at = at === 64 ? elf.readUInt32LE(32) : at + 1) {
    await readSizes('x', Uint8Array.from(elf).fill(0xff, at, at + 1)).catch((error) =>
      expect(error.message).toMatch(/^x: /),
    );
  }
});
