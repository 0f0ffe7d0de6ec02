// A small firmware that checks its own start-up, in several styles, for the tests of src/lint/startup/.
// `build` takes edits of its sources, script and flags. `boots` starts the image from flash alone, with junk in RAM.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatDiagnostic, link } from '../../src/index';
import { run, temporaryFolder } from './system';

const SCRIPT = `MEMORY {
  FLASH (rx) : ORIGIN = 0, LENGTH = 128K
  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 16K
}
ENTRY(Reset_Handler)
_estack = ORIGIN(RAM) + LENGTH(RAM);
SECTIONS {
  .isr_vector : { KEEP(*(.isr_vector)) } >FLASH
  .text : { *(.text .text.*) *(.rodata .rodata.*) . = ALIGN(4); } >FLASH
  .ARM.exidx : { *(.ARM.exidx*) } >FLASH
  .init_array : { __init_array_start = .; KEEP(*(SORT(.init_array.*))) KEEP(*(.init_array)) __init_array_end = .; } >FLASH
  .commands : { commands_start = .; KEEP(*(.commands)) commands_end = .; } >FLASH
  .tables : {
    copy_start = .; LONG(_sidata) LONG(ADDR(.data)) LONG(SIZEOF(.data) / 4) copy_end = .;
    zero_start = .; LONG(ADDR(.bss)) LONG(SIZEOF(.bss) / 4) zero_end = .;
  } >FLASH
  .label : { KEEP(*(.label)) . = ALIGN(4); } >FLASH
  .data : { _sdata = .; *(.data .data.*) *(.ramfunc) . = ALIGN(4); _edata = .; } >RAM AT>FLASH
  _sidata = LOADADDR(.data);
  .bss : { _sbss = .; *(.bss .bss.*) *(COMMON) . = ALIGN(4); _ebss = .; } >RAM
  .noinit (NOLOAD) : { *(.noinit) } >RAM
  end = .;
  data_size = SIZEOF(.data);
  bss_size = SIZEOF(.bss);
}`;

const MAIN = `volatile int count = 42, table[40] = { 1, [39] = 2 }, zeros[300], shared __attribute__((common)), ticks;
volatile int order, kept __attribute__((section(".noinit")));
const char label[3] __attribute__((section(".label"), used)) = "v1";
__attribute__((section(".ramfunc"), noinline)) int fast(int x) { return x + count; }
__attribute__((constructor(200))) static void second(void) { order = order * 10 + 2; }
__attribute__((constructor(101))) static void first(void) { order = order * 10 + 1; }
__attribute__((constructor)) static void third(void) { order = order * 10 + 3; }
static const int command __attribute__((section(".commands"), used)) = 7;
extern const int commands_start[], commands_end[];
extern char end[];
__attribute__((noinline)) void *_sbrk(int size) { static char *top = end; top += size; return top - size; }
void SysTick_Handler(void) { ticks = 1; }
int main(void) {
  int sum = 0;
  for (const int *each = commands_start; each < commands_end; each++) sum += *each;
  *(volatile int *)_sbrk(4) = -1;
  *(volatile unsigned *)0xe000ed04 = 1 << 26;
  __asm__ volatile("dsb; isb");
  kept = count / table[39];
  return fast(1) == 43 && !(zeros[0] | zeros[299] | shared) && order == 123 && sum == 7 && ticks == 1 && kept == 21 ? 42 : 1;
}`;

const start = (body) => `extern unsigned _sidata[], _sdata[], _edata[], _sbss[], _ebss[], _estack[];
extern void (*__init_array_start[])(void), (*__init_array_end[])(void);
int main(void);
__attribute__((noinline)) static void leave(int status) {
  volatile int block[2] = { 0x20026, status };
  __asm__ volatile("movs r0, #0x20; mov r1, %0; bkpt 0xab" : : "r"(block) : "r0", "r1", "memory");
  for (;;);
}
void Default_Handler(void) { leave(2); }
void SysTick_Handler(void) __attribute__((weak, alias("Default_Handler")));
__attribute__((noinline)) static void construct(void) { for (void (**each)(void) = __init_array_start; each < __init_array_end; each++) (*each)(); }
void Reset_Handler(void) {
  ${body}
  construct();
  leave(main());
}
__attribute__((section(".isr_vector"), used))
void *const vectors[48] = { _estack, Reset_Handler, Default_Handler, Default_Handler, [15] = SysTick_Handler };`;

export const STYLES = {
  loops: start(`for (volatile unsigned *from = _sidata, *to = _sdata; to < _edata;) *to++ = *from++;
  for (volatile unsigned *to = _sbss; to < _ebss;) *to++ = 0;`),
  tables: start(`extern const struct { unsigned *from, *to, words; } copy_start[], copy_end[];
  extern const struct { unsigned *to, words; } zero_start[], zero_end[];
  for (__auto_type t = &copy_start[0]; t < copy_end; t++) for (unsigned i = 0; i < t->words; i++) t->to[i] = t->from[i];
  for (__auto_type t = &zero_start[0]; t < zero_end; t++) for (unsigned i = 0; i < t->words; i++) t->to[i] = 0;`),
  library: start(`extern char data_size[], bss_size[];
  __builtin_memcpy(_sdata, _sidata, (unsigned)data_size);
  __builtin_memset(_sbss, 0, (unsigned)bss_size);`),
  assembler:
    start(`__asm__ volatile(".syntax unified; ldr r0, =_sdata; ldr r1, =_edata; ldr r2, =_sidata; subs r1, r0; ble 2f;"
    "1: subs r1, #4; ldr r3, [r2, r1]; str r3, [r0, r1]; bgt 1b; 2: ldr r0, =_sbss; ldr r1, =_ebss; movs r2, #0; b 4f; .ltorg;"
    "3: stm r0!, {r2}; 4: cmp r0, r1; bne 3b" : : : "r0", "r1", "r2", "r3", "memory");`),
};

let folder;
const made = new Map();

function gcc(...args) {
  folder ??= temporaryFolder();
  const { status, stdout, stderr } = run('arm-none-eabi-gcc', args, { cwd: folder });
  if (status !== 0) throw new Error(stderr);
  return stdout.trim();
}

function once(key, make) {
  if (!made.has(key)) made.set(key, make());
  return made.get(key);
}

const compile = (text, flags) =>
  once(`${flags} ${text}`, () => {
    folder ??= temporaryFolder();
    writeFileSync(join(folder, 'a.c'), text);
    gcc('-c', 'a.c', '-ffreestanding', '-ffunction-sections', '-fdata-sections', ...flags.split(' '));
    return readFileSync(join(folder, 'a.o'));
  });

const library = (name, flags) =>
  once(`${name} ${flags}`, () => readFileSync(gcc(...flags.split(' '), `-print-file-name=${name}`)));

/** Each edit is [part, from, to]. The parts are `script`, `start`, `main`, `flags`, `mainFlags`, `libraryFlags` and `args`. */
export async function build({ style = 'loops', flags = '-mcpu=cortex-m0 -Os', edits = [], options = {} }) {
  const all = `-mthumb ${flags}`;
  const parts = {
    script: SCRIPT,
    start: STYLES[style],
    main: MAIN,
    flags: all,
    mainFlags: all,
    libraryFlags: all,
    args: '--gc-sections --no-warn-rwx-segments -T board.ld',
  };
  for (const [part, from, to] of edits) {
    expect(parts[part]).toMatch(from);
    parts[part] = parts[part].replace(from, to);
  }
  const files = {
    'board.ld': parts.script,
    'start.o': compile(parts.start, parts.flags),
    'main.o': compile(parts.main, parts.mainFlags),
    'libc.a': library('libc.a', all),
    'libgcc.a': library('libgcc.a', parts.libraryFlags),
  };
  const result = await link({
    files,
    args: [...parts.args.split(' '), 'start.o', 'main.o', 'libc.a', 'libgcc.a'],
    lint: true,
    ...options,
  });
  return { result, said: result.diagnostics.map((each) => formatDiagnostic(each)) };
}

export function boots({ result }, machine = 'microbit') {
  const path = (name) => join(folder, name);
  writeFileSync(path('a.bin'), result.toBinary());
  writeFileSync(path('junk.bin'), Buffer.alloc(16384, 0xa5));
  const quiet = ['-display', 'none', '-monitor', 'none', '-serial', 'none', '-nic', 'none', '-semihosting'];
  const load = (name, address) => ['-device', `loader,file=${path(name)},addr=${address},force-raw=on`];
  const args = ['-M', machine, ...quiet, ...load('a.bin', 0), ...load('junk.bin', 0x20000000)];
  return run('qemu-system-arm', args, { timeout: 10_000, killSignal: 'SIGKILL' }).status === 42;
}
