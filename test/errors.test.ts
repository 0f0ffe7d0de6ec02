// Each case has a mistake, which GNU ld refuses too, and a twin with the advice followed, which links in silence.

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { prepare } from './support/harness';
import { describeMistakes } from './support/mistakes';
import { builtPackage, mustRun, run } from './support/system';

const MEMORY =
  'MEMORY {\n  FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 64K\n  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 8K\n}\n';
const START = '.globl _start; _start: .space 32';
const BOARD = { 'a.s': `${START}; .data; .word 1, 2` };
const calling = (name) => `int ${name}(void);\nint _start(void) {\n  return ${name}();\n}`;
const sections = (...lines) => `SECTIONS {\n${lines.join('\n')}\n}`;
const NEWLIB = dirname(mustRun('arm-none-eabi-gcc', ['-print-file-name=libc.a']).trim());

const CASES = [
  {
    name: 'a misspelled name, used on several lines',
    files: {
      'a.c': 'int uart_inti(void);\nint _start(void) {\n  uart_inti(), uart_inti();\n  return uart_inti();\n}',
      'b.c': 'int uart_init(void) { return 1; }',
    },
    twin: { files: { 'a.c': calling('uart_init') } },
    key: "undefined reference to `uart_inti'",
    says: [
      "a.o: in function `_start': a.c:3:3: undefined",
      '3 |   uart_inti(), uart_inti();',
      'a.c:4: also used here',
      "b.o: b.c:1:5: did you mean `uart_init'",
    ],
    lacks: 'more reference',
  },
  {
    name: 'many references, and nothing like the name',
    files: { 'a.c': `void beep(void);\nvoid _start(void) {\n${'beep();\n'.repeat(7)}}`, 'b.c': 'void boot(void) {}' },
    twin: { files: { 'b.c': 'void beep(void) {}' } },
    key: "undefined reference to `beep'",
    says: ['a.c:6: also used here', 'and 3 more references'],
    lacks: 'did you mean',
  },
  {
    name: 'a reference from a variable',
    files: { 'a.c': 'void tick(void);\nvoid _start(void) {}\nvoid (*handler)(void) = tick;' },
    twin: { files: { 'b.c': 'void tick(void) {}' } },
    key: "undefined reference to `tick'",
    says: ['a.o: a.c:3:25: undefined'],
  },
  {
    name: 'C++ calls C',
    files: {
      'a.cc': 'int led(int);\nextern "C" int _start() { return led(1); }',
      'b.c': 'int led(int on) { return on; }',
    },
    twin: { files: { 'a.cc': 'extern "C" int led(int);\nextern "C" int _start() { return led(1); }' } },
    key: "undefined reference to `led(int)'",
    says: ["b.c:1:5: `led' is defined here as C", 'Declare it `extern "C"`'],
  },
  {
    name: 'C calls C++',
    files: { 'a.c': calling('led'), 'b.cc': 'int led() { return 1; }' },
    twin: { files: { 'b.cc': 'extern "C" int led() { return 1; }' } },
    key: "undefined reference to `led'",
    says: ["b.cc:1:5: `led()' is defined here as C++", 'define it `extern "C"`'],
  },
  {
    name: 'an overload with other parameters',
    files: {
      'a.cc': 'namespace io { void put(int); void go() { put(1); } }\nextern "C" void _start() {}',
      'b.cc': 'namespace io { void put(const char *) {} }',
    },
    twin: { files: { 'b.cc': 'namespace io { void put(int) {} }' } },
    key: "undefined reference to `io::put(int)'",
    says: ["in function `io::go()'", "did you mean `io::put(char const*)'"],
  },
  {
    name: 'a static definition',
    files: { 'a.c': calling('probe'), 'b.c': '\nstatic int probe(void) { return 1; }' },
    twin: { files: { 'b.c': 'int probe(void) { return 1; }' } },
    key: "undefined reference to `probe'",
    says: ['b.c:2:12: it is defined here, but only this file can see it', 'Remove `static` there.'],
  },
  {
    name: 'a label that is not global',
    files: { 'a.c': calling('probe'), 'b.s': 'probe: bx lr' },
    asFlags: '-g',
    twin: { files: { 'b.s': '.global probe\nprobe: bx lr' } },
    key: "undefined reference to `probe'",
    says: ['b.s:1:1: it is defined here', 'Add `.global probe` there.'],
  },
  {
    name: 'an archive before its user',
    files: { 'a.c': calling('crc'), 'crc.c': 'int crc(void) { return 1; }', 'libutil.a': ['crc.o'] },
    args: '-L. -lutil a.o',
    twin: { args: '-L. a.o -lutil' },
    key: "undefined reference to `crc'",
    says: [
      './libutil.a(crc.o) defines it, but that archive was searched before a.o',
      'Put -lutil after a.o on the command line.',
    ],
  },
  {
    name: "newlib's system calls",
    files: { 'a.c': '#include <stdlib.h>\nvoid *_start(void) { return malloc(8); }' },
    inputs: `a.o -L${NEWLIB} -lc`,
    twin: { inputs: `a.o -L${NEWLIB} -lc -lnosys` },
    key: "undefined reference to `_sbrk'",
    says: [
      "It is a system call, which newlib leaves to the board. It is needed because a.o uses `malloc'.",
      '--specs=nosys.specs',
    ],
  },
  {
    name: "a compiler's helper",
    files: { 'a.c': 'int _start(int a, int b) { return a / b; }' },
    twin: { files: { 'b.c': 'int __aeabi_idiv(void) { return 0; }' } },
    key: "undefined reference to `__aeabi_idiv'",
    says: ['Add -lgcc'],
  },
  {
    name: 'a wrapper that is missing',
    files: { 'a.c': calling('putch'), 'b.c': 'int putch(void) { return 1; } int __wrap_getch(void) { return 1; }' },
    args: '--wrap=putch',
    twin: { args: '' },
    key: "undefined reference to `__wrap_putch'",
    says: ["--wrap=putch sends every use of `putch' to it."],
  },
  {
    name: 'a variable in a header',
    files: {
      'state.h': '\nint ticks;\n',
      'a.c': '#include "state.h"\nint _start(void) { return ticks; }',
      'b.c': '#include "state.h"',
    },
    twin: { files: { 'state.h': 'extern int ticks;\n', 'b.c': 'int ticks;' } },
    key: "multiple definition of `ticks'",
    says: [
      'b.o: state.h:2:5: multiple',
      '2 | int ticks;',
      'a.o: state.h:2: first defined here',
      'Every file that includes state.h',
      '`extern`',
      '-fcommon',
    ],
  },
  {
    name: 'a variable twice, with no debug information',
    files: { 'a.c': 'int ticks = 1; void _start(void) {}', 'b.c': 'int ticks = 1;' },
    ccFlags: '',
    twin: { files: { 'b.c': 'extern int ticks;' } },
    key: "multiple definition of `ticks'",
    says: ['b.o:(.data+0x0): multiple', 'a.o:(.data+0x0): first defined here', 'Is it defined in a header?'],
    lacks: '-fcommon',
  },
  {
    name: 'two functions of one name',
    files: { 'a.cc': 'void init(int) {}\nextern "C" void _start() {}', 'b.cc': '\n\nvoid init(int) {}' },
    twin: { files: { 'b.cc': 'static void init(int) {}' } },
    key: "multiple definition of `init(int)'",
    says: ['b.o: b.cc:3:6: multiple', 'a.o: a.cc:1:6: first defined here', 'Keep one of the two.'],
  },
  {
    name: 'a full region',
    files: { 'a.c': 'char frame[6000]; char line[300]; int count = 1; void _start(void) {}' },
    script:
      MEMORY +
      sections(
        '.text : { *(.text) } >FLASH',
        '.data : { *(.data) } >RAM AT>FLASH',
        '.bss : { *(.bss) } >RAM',
        '.stack : { . += 2K; } >RAM',
      ),
    twin: { files: { 'a.c': 'char frame[5000]; void _start(void) {}' } },
    key: "region `RAM' overflowed by 160 bytes",
    says: [
      '3 |   RAM (rwx)',
      'RAM holds 8192 bytes, and 8352 are needed',
      /6000 +frame +\.bss +a\.o\n +2048 +\(padding\) +\.stack +link\.ld:9 +\. \+= 2K\n +300 +line/,
    ],
  },
  {
    name: 'flash that the stored data and alignment fill',
    files: { 'a.s': `${START}; .section .table,"a"; .balign 0x8000; .word 1; .data; .space 0x8000` },
    script:
      MEMORY.replace('8K', '64K') +
      sections('.text : { *(.text .table) } >FLASH', '.data : { *(.data) } >RAM AT>FLASH'),
    twin: { files: BOARD },
    key: "region `FLASH' overflowed by",
    says: [
      '32768 for the stored copy of .data',
      /32736 +\(padding\) +\.text +to align \.table of a\.o to 32768/,
      '--gc-sections',
    ],
  },
  {
    name: 'an address where an offset belongs',
    files: BOARD,
    script: MEMORY + sections('.text : { *(.text) . = 0x8000400; } >FLASH', '.data : { *(.data) } >RAM AT>FLASH'),
    twin: { replace: ['0x8000400', '0x400'] },
    key: "region `FLASH' overflowed by",
    says: ['is an offset, not an address. Write `. = 0x400;`'],
  },
  {
    name: 'addresses that overlap',
    files: BOARD,
    script: sections('. = 0x1000;', '.text : { *(.text) }', '.data 0x101c : { *(.data) }'),
    twin: { replace: ['0x101c', '0x11020'] },
    key: 'section .data LMA [0000101c,00001023] overlaps section .text LMA [00001000,0000101f]',
    says: [
      'They share 4 bytes from 0x101c.',
      'link.ld:2:1: .text starts at 0x1000',
      'link.ld:4:7: .data is given the address 0x101c here',
      'Move .data to 0x1020 or later',
    ],
  },
  {
    name: 'an orphan where data is stored',
    files: { 'a.s': `${BOARD['a.s']}; .section .version,"a"; .word 1` },
    script: MEMORY + sections('.text : { *(.text) _etext = .; } >FLASH', '.data : AT(_etext) { *(.data) } >RAM'),
    twin: { replace: ['*(.text)', '*(.text) *(.version)'] },
    key: 'LMA [08000020,08000023]',
    says: [
      'where they are stored (LMA)',
      'a.o: .version is an orphan',
      'link.ld:7:12: .data is stored at 0x8000020 because of this AT',
      '`*(.version)`',
    ],
  },
  {
    name: 'regions that overlap',
    files: { 'a.s': `${START}; .bss; .space 16; .section .noinit,"aw",%nobits; .space 16` },
    script: `MEMORY { ROM : o = 0, l = 1K  RAM : o = 0x10000, l = 1K  KEPT : o = 0x10008, l = 1K }\n${sections('.text : { *(.text) } >ROM', '.bss : { *(.bss) } >RAM', '.noinit : { *(.noinit) } >KEPT')}`,
    twin: { replace: ['0x10008', '0x10400'] },
    key: 'section .noinit VMA [00010008,00010017] overlaps section .bss VMA [00010000,0001000f]',
    says: ['.bss takes the next free address of RAM, 0x10000', 'The regions RAM and KEPT overlap.'],
  },
  {
    name: 'a call that does not reach',
    target: 'ppc',
    files: { 'a.c': calling('far'), 'b.c': '__attribute__((section(".far"))) int far(void) { return 1; }' },
    ccFlags: '-g -fno-pic -fno-asynchronous-unwind-tables',
    script: sections('.text 0x1000 : { *(.text) }', '.far 0x3000000 : { *(.far) }'),
    args: '--no-relax',
    twin: { args: '--relax' },
    key: "relocation truncated to fit: R_PPC_REL24 against symbol `far'",
    says: [
      'a.c:3: relocation',
      '3 |   return far();',
      'to the target (0x3000000)',
      /-33554432 to 33554431, so the target is 1677\d+ bytes too far ahead/,
      '--relax',
    ],
  },
  {
    name: 'an address too wide for its field',
    files: { 'a.s': `${START}; .short port` },
    args: '--defsym port=0x12345',
    twin: { args: '--defsym port=0x1234' },
    key: 'relocation truncated to fit: R_ARM_ABS16',
    says: ['would have to hold 0x12345', 'to 0xffff', 'Use a wider field'],
  },
  {
    name: 'a location counter that goes back',
    files: BOARD,
    script: sections('.text 0x1000 : {', '  *(.text)', '  . = 0x18;', '}', '.data 0x20000 : { *(.data) }'),
    twin: { replace: ['0x18', '0x20'] },
    key: 'cannot move location counter backwards (from 00001020 to 00001018)',
    says: [
      '4 |   . = 0x18;',
      'has reached 0x1020 (.text + 0x20), and this would set it to 0x1018 (.text + 0x18)',
      "is an offset from the section's start",
      '8 bytes too long',
    ],
  },
  {
    name: 'two machines',
    get files() {
      const { folder } = prepare({ target: 'ppc', files: { 'b.s': 'bl _start' }, asFlags: '-mlittle' });
      return { ...BOARD, 'b.o': readFileSync(join(folder, 'b.o')) };
    },
    inputs: 'a.o b.o',
    twin: { files: { 'b.s': 'nop' } },
    key: 'file in wrong format',
    says: [
      'b.o: file in wrong format: it is an object for 32-bit PowerPC',
      'a.o is for 32-bit ARM.',
      'arm-none-eabi-gcc',
    ],
  },
  {
    name: 'two byte orders',
    files: { ...BOARD, 'b.s': { text: 'nop', flags: '-EB' } },
    twin: { files: { 'b.s': 'nop' } },
    key: 'b.o: compiled for a big endian system and target is little endian',
    says: ['a.o is little endian.', '-mlittle-endian'],
  },
  {
    name: 'two float ABIs',
    files: {
      'a.c': 'float _start(float x) { return x; }',
      'b.c': { text: 'float f(float x) { return x; }', flags: '-mfloat-abi=hard -mfpu=fpv4-sp-d16' },
    },
    ccFlags: '-mcpu=cortex-m4 -mthumb',
    twin: { files: { 'b.c': 'float f(float x) { return x; }' } },
    key: 'b.o uses VFP register arguments',
    says: ['b.o was compiled with -mfloat-abi=hard, and a.o with -mfloat-abi=soft'],
  },
  {
    name: 'a failed ASSERT',
    files: BOARD,
    script: sections(
      '.text 0x1000 : { *(.text) _etext = .; }',
      '.data 0x20000 : { *(.data) }',
      'limit = 0x1010;',
      'ASSERT(_etext + SIZEOF(.data) <= limit, "too big")',
      'limit = 0;',
    ),
    twin: { replace: ['0x1010', '0x1028'] },
    key: 'too big',
    says: [
      'link.ld:5:1: too big',
      /_etext +is +0x1020 +\.text \+ 0x20/,
      /SIZEOF\(\.data\) +is +0x8\n/,
      /\n +limit +is +0x1010/,
      /<= limit +is +false/,
    ],
  },
  {
    name: 'an ASSERT that compares an offset with an address',
    files: { 'a.s': START },
    script: sections('.text 0x1000 : { *(.text) ASSERT(. == 0x1020, "moved"); }'),
    twin: { replace: ['(. ==', '(ABSOLUTE(.) =='] },
    key: 'moved',
    says: ['For its address, write ABSOLUTE(.).'],
  },
  {
    name: 'a misspelled symbol in an expression',
    files: { 'a.s': START },
    script: sections('stack_size = 1K;', '.text : { *(.text) }', 'top = SIZEOF(.text) + stak_size;'),
    twin: { replace: ['stak', 'stack'] },
    key: "undefined symbol `stak_size' referenced in expression",
    says: ['link.ld:4:23', /SIZEOF\(\.text\) +is +0x20/, "Did you mean `stack_size'?"],
  },
  {
    name: 'a misspelled section in an expression',
    files: { 'a.s': START },
    script: sections('.text : { *(.text) }', 'start = ADDR(.txet);'),
    twin: { replace: ['txet', 'text'] },
    key: "undefined section `.txet' referenced in expression",
    says: ["Did you mean `.text'?"],
  },
  {
    name: 'an address that depends on a later one',
    files: BOARD,
    script: sections('.data ADDR(.text) + 64K : { *(.data) }', '.text 0x1000 : { *(.text) }'),
    twin: { script: sections('.text 0x1000 : { *(.text) }', '.data ADDR(.text) + 64K : { *(.data) }') },
    key: 'non constant or forward reference address expression for section .data',
    says: [/ADDR\(\.text\) +is +not known/, 'link.ld:3:1: .text gets its address here, which is too late'],
  },
  {
    name: 'a division by zero',
    files: { 'a.s': START },
    script: sections('.text : { *(.text) }', 'each = SIZEOF(.text) / (SIZEOF(.text) - 32);'),
    twin: { replace: ['- 32', '- 16'] },
    key: '/ by zero',
    says: [/SIZEOF\(\.text\) - 32\)? +is +0x0/],
  },
];

describeMistakes(CASES);

test('a function that only inline assembly calls is lost to -flto, unless it is marked as used', () => {
  const linkWith = (attribute) => {
    const files = { 'a.c': `${attribute} void fault(void) {}\nvoid _start(void) { __asm__("b fault"); }` };
    const { folder } = prepare({ target: 'arm', files, ccFlags: '-flto -O2' });
    const args = [`-B${builtPackage()}/dist/bin/`, '-flto', '-O2', '-nostdlib', 'a.o'];
    return run('arm-none-eabi-gcc', args, { cwd: folder }).stderr;
  };
  expect(linkWith('')).toMatch(/undefined reference to `fault'\n.*a\.o.*link-time optimisation saw no use of it/);
  expect(linkWith('__attribute__((used))')).toBe('');
});
