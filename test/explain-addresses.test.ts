// What is at this address, and what fills this region? A C++ firmware with newlib is held to addr2line and to
// `--print-memory-usage`, through its record and through its ELF file.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import * as answers from '../src/explain/answers';
import { readAsRecord } from '../src/explain/inspect/read';
import { codecs } from '../src/host/node';
import { released } from './support/examples';
import { builtPackage, mustRun, run, temporaryFolder } from './support/system';

const { clustersOf, describeLocation, Index, kindOfSection, locate, parseAddress, piecesOf, search, sizeOf } = answers;

const FILES = {
  'app/main.cc': `#include <stdio.h>
    #include <stdlib.h>
    extern "C" void uart_put(char), fast(int);
    struct Shape { virtual int area() { return 1; } static int count; };
    int Shape::count = 3;
    static char buffer[100];
    Shape *volatile shape;
    int main() {
    #ifndef BEFORE
      shape = new Shape;
    #endif
      sniprintf(buffer, sizeof buffer, "%d", shape->area() + Shape::count++);
      uart_put(buffer[0]);
      fast(buffer[1]);
    }`,
  'drivers/uart.c': `int sent = 1;
    const char table[640] = {1, 2, 3};
    __attribute__((noinline)) void uart_put(char c) { *(volatile char *)0x40000004 = table[c + sent]; }
    __attribute__((section(".ramfunc"), noinline)) void fast(int n) { sent += n; }`,
  'start.S': `.syntax unified; .thumb
    .section .vectors,"a"; .word _estack, reset
    .text; .globl reset, _init, _fini; .thumb_func
    reset: bl main
    forever: nop
      b forever
    .thumb_func
    _init: .thumb_func
    _fini: bx lr`,
  'board.ld': `MEMORY { FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 256K
      RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 64K }
    ENTRY(reset) _estack = ORIGIN(RAM) + LENGTH(RAM); __dso_handle = 0;
    SECTIONS {
      .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.extab*) } >FLASH
      .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } >FLASH
      .init_array : ALIGN(1024) { KEEP(*(.init_array*)) } >FLASH
      .data : { *(.data*) *(.ramfunc) } >RAM AT>FLASH
      .bss : { *(.bss*) *(COMMON) } >RAM
      .heap (NOLOAD) : ALIGN(256) { end = .; . += 2K; } >RAM
    }`,
};

const cwd = temporaryFolder();
const inspect = (args) => run(join(builtPackage(), 'bin/tsld-inspect.js'), args.split(' '), { cwd });
const groupsOf = (args) => JSON.parse(inspect(`${args} --format json`).stdout).groups;
const indexOf = (name) => new Index(JSON.parse(readFileSync(join(cwd, `${name}.json`), 'utf8')));
const indexOfElf = async (name) => new Index(await readAsRecord(name, readFileSync(join(cwd, name)), codecs));

function build(name, flags) {
  const args = `-mcpu=cortex-m4 -mthumb -Os -g -ffunction-sections -fdata-sections ${flags} -nostartfiles --specs=nosys.specs
    start.S app/main.cc -xc drivers/uart.c -T board.ld -o ${name}.elf -B${builtPackage()}/dist/bin
    -Wl,--gc-sections,--print-memory-usage,--report=${name}.json`;
  return mustRun('arm-none-eabi-g++', args.split(/\s+/), { cwd });
}

let usage: string;
beforeAll(() => {
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), `${text}\n`);
  }
  usage = build('plain', '');
  build('lto', '-flto -gdwarf-4 -Wl,--compress-debug-sections=zlib');
  build('before', '-DBEFORE');
}, 120_000);

describe('what is at this address', () => {
  test.each([
    ['plain', 'record'],
    ['plain', 'ELF file'],
    ['lto', 'record'],
    ['lto', 'ELF file'],
  ])('the symbol and the line are those of addr2line: %s, by its %s', async (name, from) => {
    const index = from === 'record' ? indexOf(name) : await indexOfElf(`${name}.elf`);
    const { symbols } = index.record;
    const addresses = symbols
      .filter(({ type, address }) => type === 'function' && address)
      .flatMap(({ address, size }) =>
        [0, (size >> 2) * 2, Math.max(size - 2, 0)].map((offset) => BigInt(address) + BigInt(offset)),
      );
    const input = addresses.map((address) => `${address.toString(16)}\n`).join('');
    // With -i, an address has the line of the innermost inlined function first, and the real function last.
    const printed = mustRun('arm-none-eabi-addr2line', ['-afi', '-e', `${name}.elf`], { cwd, input });
    const blocks = printed
      .split(/^0x\w+\n/m)
      .slice(1)
      .map((block) => block.trim().split('\n'));
    let withLines = 0;
    const wrong = addresses.flatMap((address, i) => {
      const [{ symbol, source }] = locate(index, address);
      // The assembler's range for a Thumb routine ends a byte late, and newlib's `strcmp` claims more than it has.
      const overruns = (other) =>
        other.name === blocks[i].at(-2) &&
        BigInt(other.address ?? 0) < BigInt(symbols[symbol].address) &&
        BigInt(other.address ?? 0) + BigInt(other.size) >= BigInt(symbols[symbol].address);
      if (symbols.some(overruns)) return [];
      const place = normalize(blocks[i][1].replace(/ \(disc.*/, ''));
      const expected = /:[?0]$/.test(place) ? undefined : place;
      // Debug information knows `f.part.0` as `f`.
      const names = index
        .aliasesOf(symbol)
        .concat(
          index.symbolsIn(symbols[symbol].input).filter((other) => symbols[other].address === symbols[symbol].address),
        );
      const isNamed = names.some((each) =>
        [
          symbols[each].name,
          symbols[each].name.split('.')[0],
          symbols[each].demangled?.replace(/\(.*|.*::/g, ''),
        ].includes(blocks[i].at(-2)),
      );
      const found = source && `${source.fullPath}:${source.line}`;
      if (found) withLines++;
      return isNamed && found === expected ? [] : [[address.toString(16), symbols[symbol].name, found, ...blocks[i]]];
    });
    expect(wrong).toEqual([]);
    expect(withLines).toBeGreaterThan(300);
  });

  test.each([
    ['0x8001500', 0x8001500n],
    ['08001500', 0x8001500n],
    ['pc=0x08001500,', 0x8001500n],
    ['LR: 0800_1501', 0x8001501n],
    ['pc : [<c0008000>]    lr : [<c0008004>]', 0xc0008000n],
    ['Faulting instruction address (r15/pc): 0x000004a2', 0x4a2n],
    ['ffff800008010000', 0xffff800008010000n],
    ['main', undefined],
    ['add', undefined],
    ['table_08001500', undefined],
  ])('%s is read as a crash log means it', (text, address) => expect(parseAddress(text)).toBe(address));

  test('labels, Thumb addresses, stored copies, reserved room and free space', () => {
    const index = indexOf('plain');
    const { symbols, sections } = index.record;
    const at = (name) => BigInt(symbols.find((symbol) => (symbol.demangled ?? symbol.name) === name).address);
    const say = (address) => describeLocation(index, search(index, `pc=0x${address.toString(16)},`).locations[0]);
    const data = sections.find(({ name }) => name === '.data');
    expect(say(at('forever') + 3n)).toMatch(/Thumb code.* is 2 bytes into `forever`.*start.S:6/);
    expect(say(at('table') + 3n)).toMatch(/^0x\w+ is 3 bytes into `table`.*drivers\/uart.c:2/);
    expect(say(at('Shape::count') - BigInt(data.address) + BigInt(data.loadAddress))).toMatch(
      /stored copy of `.data`.*start of `Shape::count`.*app\/main.cc:5/,
    );
    expect(say(at('end') + 16n)).toMatch(/in `.heap`.*`. \+= 2K`.*board.ld:10.*16 bytes above `end`/);
    expect(say(0x2000ffe0n)).toMatch(/region `RAM`, in \d+ bytes of free space.*32 bytes below `_estack`/);
  });

  test('a search ranks exact names first, and keeps to a region', () => {
    const index = indexOf('plain');
    const names = (query, options?) =>
      search(index, query, options).things.map((thing) => answers.nameOf(index, thing));
    expect(names('ram')[0]).toBe('RAM');
    expect(names('SHAPE::')).toEqual(expect.arrayContaining(['Shape::count', 'Shape::area()']));
    expect(names('shape::*', { region: 1 })).toEqual(['Shape::count']);
  });
});

describe('what fills this region', () => {
  test.each(['FLASH', 'RAM'])('every grouping of %s adds up to --print-memory-usage', (region) => {
    const [, count, unit] = new RegExp(`${region}: +(\\d+) (K?)B`).exec(usage);
    const groups = groupsOf(
      `size plain.json --region ${region} --by region,section,library,object,folder,source,symbol`,
    );
    expect(Object.values(groups).map((rows) => sizeOf(rows as []))).toEqual(
      Array(7).fill(Number(count) * (unit ? 1024 : 1)),
    );
    const names = groups.symbol.map(({ name }) => name);
    expect(['sent', 'table', '. += 2K'].map((name) => names.includes(name))).toEqual([
      true,
      region === 'FLASH',
      region === 'RAM',
    ]);
  });

  test.each(['plain.json', 'plain.elf', 'lto.json', 'lto.elf'])('%s has sizes by source file and folder', (name) => {
    const { source, folder, symbol } = groupsOf(`size ${name} --by source,folder,symbol`);
    const size = (rows, wanted) => rows.find((row) => row.name === wanted)?.size;
    const uart = sizeOf(symbol.filter((row) => /^(sent|table|uart_put|fast)\b/.test(row.name)));
    expect(uart).toBeGreaterThan(640);
    expect([size(source, 'drivers/uart.c'), size(folder, 'drivers')]).toEqual([uart, uart]);
    // gcc describes these by their prototypes.
    expect(source.filter((row) => /\/(stdio|string).h$/.test(row.name))).toEqual([]);
    expect(size(source, 'app/main.cc')).toBeGreaterThan(100);
  });

  test('one function in RAM does not make .data code', async () => {
    for (const index of [indexOf('plain'), await indexOfElf('plain.elf')]) {
      const kinds = Object.fromEntries(clustersOf(piecesOf(index), 'symbol').map(({ name, kind }) => [name, kind]));
      expect(kinds).toMatchObject({ fast: 'code', sent: 'data', table: 'constants', buffer: 'zeroed' });
      expect(
        kindOfSection(
          index,
          index.record.sections.findIndex(({ name }) => name === '.data'),
        ),
      ).toBe('data');
    }
  });

  test('a released record is limited to a region too', () => {
    const { region, ...others } = groupsOf(
      `size ${join(released, 'link-record-1.json')} --region FLASH --by region,section,object,symbol`,
    );
    expect(Object.values(others).map((rows) => sizeOf(rows as []))).toEqual(Array(3).fill(region[0].size));
  });

  test.each([
    ['size plain.json --region ROM', 'its regions are FLASH, RAM'],
    ['size plain.elf --region RAM', 'an ELF file does not hold regions'],
    [`size ${join(released, 'link-record-1.json')} --by source`, 'it has no debug information'],
    ['report plain.elf -o plain.elf', 'is the same as output file'],
    ['report board.ld', 'file format not recognized'],
  ])('%s is refused', (args, message) => {
    expect(inspect(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

test('a diff names the reference that brought each new thing in', () => {
  const { symbol, object } = groupsOf('diff before.json plain.json');
  const added = [...symbol, ...object].filter(({ status, name }) => status === 'added' && !name.startsWith('('));
  expect(added.length).toBeGreaterThan(50);
  const cause = (name) => added.find((row) => row.name === name).broughtBy;
  const ofNew = { from: 'main', to: 'operator new(unsigned int)', source: 'app/main.cc:10' };
  expect([cause('__cxa_throw'), cause('libstdc++.a(new_op.o)')]).toEqual([ofNew, ofNew]);
  expect(added.filter(({ broughtBy }) => broughtBy?.from !== 'main')).toEqual([]);
  expect(inspect('diff before.json plain.json --by symbol').stdout).toContain(
    '(added: main refers to operator new(unsigned int) at app/main.cc:10)',
  );
});

test('the report of an ELF file has its sections, where they run and are stored', () => {
  expect(inspect('report plain.elf').status).toBe(0);
  expect(existsSync(join(cwd, 'plain.html'))).toBe(true);
  expect(groupsOf('size plain.html --by total,section,symbol')).toEqual(groupsOf('size plain.elf'));
  const places = ({ sections }) =>
    sections
      .filter(({ loaded, size }) => loaded && size)
      .map(({ name, address, loadAddress }) => [name, address, loadAddress]);
  const embedded = /id="record">([^<]*)/.exec(readFileSync(join(cwd, 'plain.html'), 'utf8'))[1];
  expect(places(JSON.parse(embedded))).toEqual(places(indexOf('plain').record));
});
