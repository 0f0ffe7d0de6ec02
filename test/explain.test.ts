// The questions: --trace-script, --explain, --why-live and --why-extract.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LinkError, link } from '../src/index';
import { cortexM } from './support/examples';
import { tsldOnly } from './support/harness';
import { root } from './support/system';

const MEMORY = 'MEMORY { FLASH (rx) : ORIGIN = 0x8000, LENGTH = 4K\n RAM (w) : ORIGIN = 0x20000, LENGTH = 1K }\n';
const BOARD = `
  .text; .globl _start; _start: ldr r0, =counter; b .; .pool
  .data; .balign 16; .globl counter; .type counter, %object; .size counter, 4; counter: .word 7
  .bss; .balign 4; buffer: .space 100`;

/** What the link prints, on one line. */
async function ask(args, script, more = {}) {
  const linking = tsldOnly({ target: 'arm', files: { 'a.s': BOARD }, script, args, map: false, ...more });
  const stdout = await linking.then(
    ({ result }) => result.stdout,
    (error) => {
      if (!(error instanceof LinkError) || error.cause) throw error;
      return `failed: ${error.stdout}`;
    },
  );
  return stdout.replace(/\s+/g, ' ');
}

const board = (rest) => `${MEMORY}ENTRY(_start)\nSECTIONS {\n.text : { *(.text) } >FLASH\n${rest}\n}`;
const DATA = '.data : { *(.data) } >RAM AT>FLASH\n';
const BSS = '.bss : { *(.bss) } >RAM';

describe('why `.` does not change', () => {
  test.each([
    [
      'an assignment does not move a section in a region',
      `${DATA}. = 0x100;\n.x : { *(.bss) } >RAM`,
      [
        'This does not move the next section, `.x`',
        '`.` was 0x100, which plays no part',
        'region `RAM` (after `.data`)',
      ],
    ],
    [
      'the closing brace adds nothing',
      `${DATA}.x : { *(.bss) inside = .; } >RAM outside = .;`,
      ['inside = 0x20068', 'outside = 0x20068', 'A closing brace adds nothing', '`.` moved from 0x20004 to 0x20068'],
    ],
    ['the section is empty', `${DATA}${BSS} .x : { *(.none) } >RAM`, ['Nothing goes into it', '`.` does not change']],
    [
      'an earlier rule took its contents',
      `${DATA}${BSS}\n.x : { here = .; *(.bss) } >RAM`,
      ['went to `.bss` already, by the rule on line 7', 'nothing with any bytes went into it'],
    ],
    [
      'the region does not count an INFO section',
      `${DATA}.x (INFO) : { *(.bss) } >RAM`,
      ['the next free address of `RAM` does not change', 'starts at 0x20004 again'],
    ],
  ])('%s', async (_, rest, phrases) => {
    const text = await ask('--explain=.x', board(rest));
    for (const phrase of phrases) expect(text).toContain(phrase);
  });

  test('an INFO section with bytes of its own does use up its region', async () => {
    const text = await ask('--explain=.x', board('.x (INFO) : { *(.data) } >RAM'));
    expect(text).toContain('next free in RAM');
    expect(text).not.toContain('the next free address of `RAM` does not change');
  });

  test('an assignment that does place the next section gets no such note', async () => {
    const text = await ask('--explain=.x', 'SECTIONS { .text : { *(.text .data) } . = 0x100; .x : { *(.bss) } }');
    expect(text).toContain('It starts at 0x100, where `.` stands.');
    expect(text).not.toMatch(/does not move|plays no part/);
  });

  test('.tbss takes no room', async () => {
    const files = { 'a.s': '.data; .word 1; .section .tbss,"awT",%nobits; .space 8' };
    const text = await ask('--explain=.tbss', 'SECTIONS { .data : { *(.data) } .tbss : { *(.tbss) } }', { files });
    expect(text).toContain('`.` goes back to 0x4');
  });
});

describe('--trace-script', () => {
  test('tells each statement with its values, in the order of the script', async () => {
    const script = `OUTPUT_ARCH(arm)
      SECTIONS {
        . = 0x1000;
        .interp : { *(.interp) }
        .text : { a.o(.text) first = .; . = 0x20; LONG(SIZEOF(.data)) ASCIZ "hi" CONSTRUCTORS }
        . = (. + 0xff) & 0xffffff00;
        .data : AT(0x4000) { table = .; *(.data) }
        entries = (. - table) >> 2;
        .bss : { *(.bss) }
        PROVIDE(spare = .);
        ASSERT(entries == 1, "one entry")
      }`;
    const text = await ask('--trace-script', script);
    const phrases = [
      '.data 0x1100 4 bytes variables with initial values; stored at 0x4000',
      'for the processor family `arm`',
      '. = 0x1000 . 0x0 -> 0x1000',
      '.interp : { *(.interp) } left out',
      '0x1000 12 bytes a.o(.text)',
      'first = 0x100c',
      "counts from the section's start, here 0x1000",
      'Stores the size of `.data`, 0x4, here, in 4 bytes.',
      'Stores a string here, with a zero after it: 3 bytes.',
      'CONSTRUCTORS Does nothing.',
      'Rounds `.` up to a multiple of 256. That skips 217 bytes.',
      'It is stored at 0x4000',
      'must be copied there by start-up code',
      'the number of 4-byte entries from `table` to `.`',
      'Nothing needs it, so this does nothing.',
      '"one entry" if it is false. It holds.',
      'The script does not mention the output section `.ARM.attributes`',
    ];
    for (const phrase of phrases) expect(text).toContain(phrase);
    const places = phrases.map((phrase) => text.indexOf(phrase));
    expect(places).toEqual(places.toSorted((a, b) => a - b));
  });

  test('shows by how much a region overflows', async () => {
    const text = await ask('--trace-script', board(`${DATA}.bss : { *(.bss) . += 1K; } >RAM`));
    expect(text).toMatch(/^failed: /);
    expect(text).toContain('That is 104 bytes past the end of region `RAM`.');
    expect(text).toContain('next free in RAM 0x20004 -> 0x20468');
  });

  test('tells the built-in script, options and overlays', async () => {
    expect(await ask('--trace-script -Tdata=0x5000 --defsym=x=counter+4')).toMatch(
      /Defines the symbol `x` as `counter` plus 4, 0x5004.*built in linker script:.*starts at 0x5000, the address that an option/,
    );
    const overlay =
      'SECTIONS { .text : { *(.text) } OVERLAY 0x100 : AT(0x800) { .a { *(.data) } .b { LONG(1) LONG(2) } } }';
    expect(await ask('--trace-script', overlay)).toMatch(
      /share one address.*stored at 0x804, right after `.a`.*`.` moves to 0x108/,
    );
  });

  test('a name cannot drive the terminal', async () => {
    const files = { 'a.s': '.section ".x\\033[2J","a"; .word 1' };
    const text = await ask('--trace-script -e 0', 'SECTIONS { }', { files });
    expect(text).toContain('.x\\x1b[2J');
    expect(text).not.toContain('\x1b');
  });
});

describe('--explain', () => {
  const script = board(
    `.pad : { BYTE(1) } >RAM AT>FLASH\n${DATA}${BSS}\nsize = SIZEOF(.bss);\ntop = ORIGIN(RAM) + size;`,
  );
  test.each([
    [
      'counter',
      /global variable of 4 bytes at 0x20010.*`\*\(\.data\)` at link.ld:7.*rounded up to 0x20010, a multiple of 16.*stored at 0x800d.*entry point -> `counter` in a.o\(\.data\)/,
    ],
    ['top', /^`top` is 0x20064.*Declares the memory region `RAM`.*size = 0x64.*top = 0x20064/],
    ['0x20018', /^0x20018 is 4 bytes into `buffer`, in a.o\(\.bss\)/],
    ['0x800e', /stored copy of `.data`. That byte is at 0x20011 when/],
    ['0x20000', /is in `.pad`, and comes from the script itself.*BYTE\(1\)/],
    ['0x20200', /in no section. It is in the region `RAM`.*`.bss`, ends at 0x20078/],
    ['.bss', /no bytes to store, but its load address is 0x8011.*the section before it is stored there/],
    ['FLASH', /0x800d -> 0x8011 4 bytes .data \(stored here\)/],
    ['.', /These statements move it.*0x800c -> 0x20000/],
    ['countre', /Nothing that this link defines is named `countre`. Did you mean `counter`\?/],
  ])('%s', async (name, pattern) => expect(await ask(`--explain=${name}`, script)).toMatch(pattern));
});

describe('why something is in the program', () => {
  const fn = (name, ...calls) =>
    `.section .text.${name},"ax"; .globl ${name}; ${name}: ${calls.map((to) => `bl ${to};`).join(' ')} bx lr\n`;
  const files = {
    'a.s':
      fn('_start', 'far', 'near') +
      fn('far', 'farther') +
      fn('farther', '_Z4goali') +
      fn('near', '_Z4goali') +
      fn('dead') +
      fn('kept'),
    'b.s': fn('_Z4goali', 'helper'),
    'c.s': fn('helper'),
    'd.s': fn('asked'),
    'libx.a': ['b.o', 'c.o', 'd.o'],
  };
  const script = 'ENTRY(_start) SECTIONS { .text : { KEEP(*(.text.kept)) *(.text*) } }';
  const CHAIN =
    'entry point -> `near` in a.o(.text.near), from `_start` -> `goal(int)` in libx.a(b.o)(.text._Z4goali), from `near` It retains 12 bytes';
  test.each([
    ['--gc-sections --why-live=goal', CHAIN],
    ['--why-live=_Z4goali', CHAIN],
    ['--gc-sections --why-live=dead', '`--gc-sections` dropped it'],
    ['--why-live=dead', 'only because `--gc-sections` was not given'],
    ['--gc-sections --why-live=a.o(.text.kept)', 'the script has it in `KEEP`'],
    ['--gc-sections -u asked --why-live=asked', 'as `-u` and `EXTERN` do'],
    [
      '--why-extract',
      'libx.a(b.o) is linked because a.o uses `goal(int)`. libx.a(c.o) is linked because libx.a(b.o) uses `helper`.',
    ],
    ['-u asked --why-extract', 'libx.a(d.o) is linked because an option or the script asks for `asked`.'],
    ['--whole-archive --why-extract', 'libx.a(d.o) is linked because of `--whole-archive`.'],
  ])('%s', async (args, phrase) => expect(await ask(args, script, { files })).toContain(phrase));
});

test('the examples of docs/explain.md print what they show', async () => {
  const page = readFileSync(join(root, 'docs/explain.md'), 'utf8');
  const examples = [...page.matchAll(/```console\n\$ tsld (.*?)\n(.*?)```/gs)];
  expect(examples.length).toBeGreaterThan(0);
  for (const [, command, printed] of examples) {
    expect((await link({ args: command.split(' '), cwd: cortexM.cwd })).stdout).toBe(printed);
  }
});
