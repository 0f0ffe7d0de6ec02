// The link record: that it is true, and that asking for it changes nothing.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { dominatorTree } from '../src/explain/dominators';
import { link } from '../src/index';
import { cortexM, digest, digestOfFile, powerpc } from './support/examples';
import { prepare, referenceRelease } from './support/harness';

const QUESTIONS = ['--trace-script', '--why-extract', '--explain=main', '--explain=.data', '--why-live=main'];

function recorded(c) {
  const { args, folder } = prepare({ target: 'arm', map: false, ...c });
  return link({ args, cwd: folder, record: true });
}

const symbol = (record, name) => record.symbols.find((each) => each.name === name);

describe.each([cortexM, powerpc])('the $name example', (example) => {
  const { cwd } = example;
  const args = [...example.args, `--gnu-version=${referenceRelease().name}`];

  test("asking changes no byte of GNU ld's output, nor of the map", async () => {
    const plain = await link({ args, cwd });
    const asked = await link({ args: [...args, ...QUESTIONS, '--report=r.json'], cwd, record: true });
    expect(digest(asked.bytes)).toBe(digestOfFile(example.linkWithGnu()));
    expect(asked.map).toBe(plain.map);
    expect(plain.record).toBeUndefined();
    expect(asked.stdout).toContain('`main`');
  });

  test('the record agrees with the output', async () => {
    const { record, sections, symbols, regions } = await link({ args, cwd, record: true });
    for (const { name, address, loadAddress, size, loaded } of sections.filter(({ allocated }) => allocated)) {
      const told = record.sections.find((each) => each.name === name);
      expect([BigInt(told.address), BigInt(told.loadAddress), told.size, told.loaded]).toEqual([
        address,
        loadAddress,
        Number(size),
        loaded,
      ]);
    }
    for (const { name, value, type } of symbols.filter((each) => each.defined && each.name[0] !== '$')) {
      const { address, step } = symbol(record, name);
      expect([name, BigInt(address)]).toEqual([name, type === 'function' ? value & ~1n : value]);
      if (step !== undefined) expect(record.steps[step].value).toBe(address);
    }
    expect(record.regions.map(({ used }) => BigInt(used))).toEqual(regions.map(({ used }) => used));
    const dots = record.steps.flatMap(({ dot }) => (dot ? [dot] : []));
    expect(dots.slice(1).map(([before]) => before)).toEqual(dots.slice(0, -1).map(([, after]) => after));
  });

  test('--report=FILE.json is the same record, less the relocations', async () => {
    const { record, files } = await link({ args: [...args, '--report=r.json', '--report=r.html'], cwd, record: true });
    const { relocations, unrelocated, ...stored } = record;
    expect(unrelocated.length).toBeGreaterThan(0);
    expect(relocations.length).toBeGreaterThan(0);
    expect(JSON.parse(Buffer.from(files['r.json']).toString())).toEqual({
      ...stored,
      format: 'tsld-link-record',
      version: 1,
    });
    expect(Buffer.from(files['r.html']).toString()).toMatch(/^<!doctype html>/i);
  });
});

describe('retained size', () => {
  // A diamond, a cycle, something shared with the rest of the program, and a table found by its bounds.
  const CALLS = {
    _start: ['a', 'b'],
    a: ['c', 'd', 'shared'],
    b: ['shared', 'walker'],
    c: ['e'],
    d: ['e'],
    e: ['f'],
    f: ['e', 'leaf'],
    leaf: [],
    shared: [],
    walker: ['__start_table'],
    dead: ['leaf'],
  };
  const program = (cut, args) => ({
    files: {
      'a.s': Object.entries(CALLS)
        .map(([name, uses], i) => {
          const words = uses.map((used) => `.word ${used === cut ? 0 : used}\n`).join('');
          return `.section .text.${name},"ax"\n.globl ${name}\n${name}: ${words} .space ${4 << i}\n`;
        })
        .join(''),
      'b.s': '.section table,"a"; .space 12',
      'c.s': '.section table,"a"; .space 20',
    },
    script: 'ENTRY(_start) SECTIONS { .text : { *(.text*) } }',
    args,
  });
  const total = ({ sections }) =>
    sections.reduce((sum, { allocated, size }) => sum + (allocated ? Number(size) : 0), 0);

  test('is what leaves when the references are removed and the program is linked again', async () => {
    const whole = await recorded(program(undefined, '--gc-sections'));
    const uncollected = await recorded(program(undefined, ''));
    for (const name of Object.keys(CALLS).slice(1, -1)) {
      const saved = total(whole) - total(await recorded(program(name, '--gc-sections')));
      expect([name, symbol(whole.record, name).retained]).toEqual([name, saved]);
      expect([name, symbol(uncollected.record, name).retained]).toEqual([name, saved]);
    }
    expect(symbol(whole.record, '_start').retained).toBe(total(whole));
    expect(whole.record.inputs[symbol(whole.record, 'dead').input].dropped).toBe('unused');
    expect(uncollected.record.inputs[symbol(uncollected.record, 'dead').input].unreachable).toBe(true);
  });

  test.each(['--gc-sections', '--no-gc-sections'])(
    'counts what the unwind entry of a function names, with %s',
    async (args) => {
      const { record } = await recorded({
        target: 'ppc',
        args,
        script: 'ENTRY(_start) SECTIONS { .text : { *(.text* .lsda) } .eh_frame : { KEEP(*(.eh_frame)) } }',
        files: {
          'a.s': `.globl _start; _start: b f
          .section .text.f,"ax"; f: .cfi_startproc; .cfi_lsda 0, handlers; blr; .cfi_endproc
          .section .lsda,"a"; handlers: .space 40`,
        },
      });
      expect(symbol(record, 'f').retained).toBe(44);
    },
  );

  test('dominators are the nodes whose removal cuts another off', () => {
    const SIZE = 9;
    const edges = fc.array(fc.array(fc.nat(SIZE - 1), { maxLength: 3 }), { minLength: SIZE, maxLength: SIZE });
    fc.assert(
      fc.property(edges, (successors) => {
        const reach = (without) => {
          const seen = new Set([0]);
          for (const node of seen) for (const next of successors[node]) if (next !== without) seen.add(next);
          return seen;
        };
        const { parents } = dominatorTree(successors);
        const dominates = (a, node) => node === a || (node > 0 && dominates(a, parents[node]));
        for (let cut = 1; cut < SIZE; cut++) {
          const left = reach(cut);
          for (const node of reach()) expect(dominates(cut, node)).toBe(!left.has(node));
        }
      }),
    );
  });
});

test('a relocation has its formula, its numbers and its bytes', async () => {
  const { record } = await recorded({
    target: 'ppc',
    files: { 'a.s': '.globl _start, far; _start: lis 3, x@ha; bl far; .data; x: .long x + 4; far:' },
    script: 'SECTIONS { .text 0x100 : { *(.text) } .data 0x18000 : { *(.data) } }',
  });
  expect(record.relocations).toMatchObject([
    {
      type: 'R_PPC_ADDR16_HA',
      S: '0x18000',
      P: '0x102',
      value: 0x18000,
      part: { value: 2 },
      before: '0000',
      after: '0002',
    },
    { type: 'R_PPC_REL24', symbol: 'far', formula: 'S + A - P', value: 0x17f00, before: '48000001', after: '48017f01' },
    { type: 'R_PPC_ADDR32', A: 4, after: '00018004' },
  ]);
});

test.each([
  ['', { formula: 'S + A', value: 0x4008004, before: '3d800000398c0000', after: '3d800401398c8004' }],
  ['-pie', { formula: 'S + A - (P + 8)', value: 0x4007ef8, before: '3d8c0000398c0000', after: '3d8c0400398c7ef8' }],
])('a trampoline shows how it gets its address %s', async (args, working) => {
  const { record } = await recorded({
    target: 'ppc',
    args,
    files: { 'a.s': '.globl _start, far; _start: bl far + 4; .section .far, "ax"; far: nop; blr' },
    script: 'SECTIONS { .text 0x100 : { *(.text) } .far 0x4008000 : { *(.far) } }',
  });
  expect(record.relocations).toMatchObject([
    { type: 'trampoline', symbol: 'far', S: '0x4008000', A: 4, P: '0x104', ...working },
  ]);
});

test('addresses are exact over 64 bits', async () => {
  const { record } = await recorded({
    target: 'aarch64',
    files: { 'a.s': '.globl _start; _start: nop; .data; .byte 0; odd: .byte 1; .balign 8; .quad odd' },
    script: 'SECTIONS { . = 0xffff800010000000; .text : { *(.text) } .data : { *(.data) } end = . + 1; }',
  });
  expect(symbol(record, 'odd').address).toBe('0xffff800010000009');
  expect(record.steps[symbol(record, 'end').step].value).toBe('0xffff800010000019');
  expect(record.relocations).toMatchObject([{ P: '0xffff800010000010', after: '090000100080ffff' }]);
});

test('a veneer is a symbol in a generated section', async () => {
  const { record } = await recorded({
    files: { 'a.s': '.globl _start, far; _start: bl far; .section .far,"ax"; .type far, %function; far: bx lr' },
    script: 'SECTIONS { .text 0 : { *(.text) } .far 0x10000000 : { *(.far) } }',
  });
  expect(record.inputs[symbol(record, '__far_veneer').input].root).toBe('generated');
});

test('spans count characters, and follow line markers', async () => {
  const script = '/* größer { */\n# 40 "board.lds.S"\nSECTIONS { .text /* { */ : { *(.text) } "größe" = 1; }';
  const { record } = await recorded({ files: { 'a.s': 'nop' }, script, args: '-e 0' });
  const steps = record.steps.filter(({ span }) => span);
  const texts = steps.map(({ span }) => record.scripts[span.script].text.slice(span.start, span.end).replace(/;$/, ''));
  expect(texts).toEqual(['SECTIONS {', '.text /* { */ : {', '*(.text)', '}', '"größe" = 1']);
  expect(steps[1]).toMatchObject({ text: '.text : {', span: { file: 'board.lds.S', line: 40 } });
  expect(symbol(record, 'größe').address).toBe('0x1');
});

describe('a link that fails', () => {
  const failing = async (c) => {
    const { args, folder } = prepare({ target: 'arm', files: { 'a.s': '.space 40' }, ...c });
    const error = await link({ args, cwd: folder, record: true }).then(
      () => undefined,
      (thrown) => thrown,
    );
    return {
      error,
      has: (name) => existsSync(join(folder, name)),
      read: (name) => readFileSync(join(folder, name), 'utf8'),
    };
  };

  test('late still has a record and a report', async () => {
    const script = 'MEMORY { ROM : o = 0, l = 16 } SECTIONS { .text : { *(.text) } >ROM }';
    const { error, has, read } = await failing({ script, args: '--report=r.json' });
    expect(error.record).toMatchObject({ failed: true, regions: [{ name: 'ROM', length: '0x10', used: 40 }] });
    expect(JSON.parse(read('r.json')).diagnostics).toEqual(error.diagnostics);
    expect(has('out')).toBe(false);
  });

  test('because `.` moves backwards has both too', async () => {
    const { error, has } = await failing({
      script: 'SECTIONS { .text : { *(.text) . = 4; } }',
      args: '--report=r.json',
    });
    expect(error.message).toContain('cannot move location counter backwards');
    expect([error.record.failed, has('r.json')]).toEqual([true, true]);
  });

  test('before it has a layout has neither', async () => {
    const { error, has } = await failing({
      script: 'SECTIONS { .text later : { *(.text) } }',
      args: '--report=r.json',
    });
    expect(error.message).toContain('non constant or forward reference address expression');
    expect([error.record, has('r.json')]).toEqual([undefined, false]);
  });

  test("before it has a layout leaves no earlier link's report", async () => {
    const files = { 'a.s': 'nop', 'r.html': 'linked', 'r.json': '{}' };
    const { has } = await failing({ files, args: '--report=r.html --report=r.json -lmissing' });
    expect([has('r.html'), has('r.json')]).toEqual([false, false]);
  });

  test('because the report would replace an input leaves the input alone', async () => {
    const { error, read } = await failing({
      files: { 'a.s': 'nop', 's.json': 'x = 1;' },
      args: '-T s.json --report=s.json',
    });
    expect(error.diagnostics.at(-1).id).toBe('output-is-input');
    expect(read('s.json')).toBe('x = 1;');
  });

  test('because the kind of report is unknown says which there are', async () => {
    expect((await failing({ args: '--report=r.txt' })).error.message).toContain('.html or .json');
  });
});

test('the record has the value of a constant, which loading has worked out already', async () => {
  const { record } = await recorded({ files: { 'a.s': 'nop' }, args: '-e 0 --defsym=limit=0x10000' });
  expect(record.steps.find((step) => step.symbol === 'limit').value).toBe('0x10000');
});

test("the linker's own tables belong to no input file", async () => {
  const { folder, args } = prepare({ target: 'arm', files: { 'a.s': '.data; x: .word x' }, args: '-pie -e 0' });
  const { inputs, files } = (await link({ args, cwd: folder, record: true })).record;
  const owner = (name) => files[inputs.find((input) => input.name === name).file];
  expect([owner('.data').name, owner('.rel.data').generated]).toEqual(['a.o', true]);
});
