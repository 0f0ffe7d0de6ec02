// Whole programs, linked through gcc against real C libraries, compared with GNU ld's, and run.

import { expectSameThroughGcc, runInQemu } from './support/harness';

const C = `#include <math.h>
  #include <stdio.h>
  #include <stdlib.h>
  #include <string.h>
  static char order[4];
  __attribute__((constructor(300))) static void late(void) { strcat(order, "b"); }
  __attribute__((constructor)) static void last(void) { strcat(order, "c"); }
  __attribute__((constructor(200))) static void early(void) { strcat(order, "a"); }
  static int compare(const void *a, const void *b) { return *(const int *)b - *(const int *)a; }
  volatile double square = 1764;
  int main(void) {
    int *n = malloc(3 * sizeof *n);
    n[0] = 1, n[1] = sqrt(square), n[2] = 7;
    qsort(n, 3, sizeof *n, compare);
    printf("%s %d\\n", order, n[0]);
    return 3;
  }`;

const THREAD_LOCAL = `#include <errno.h>
  #include <stdio.h>
  #include <stdlib.h>
  _Thread_local int counter = 41;
  _Thread_local char name[8] __attribute__((aligned(16)));
  int main(void) {
    strtol("99999999999", 0, 10);
    sprintf(name, "%s", errno == ERANGE ? "abc" : "no");
    printf("%s %d\\n", name, ++counter);
    return 3;
  }`;

const CXX = {
  'shape.h': `#include <string>
    extern std::string trail;
    struct Mark { Mark(char c) { trail += c; } };
    template <class T> struct Failure { T code; virtual ~Failure() {} };
    template <class T> T checked(T x) { static T calls; if (++calls > 1) throw Failure<T>(); return x; }`,
  'a.cc': `#include <cstdio>
    #include "shape.h"
    int answer();
    Mark c('c');
    Mark a __attribute__((init_priority(200)))('a');
    int main() {
      int n = answer();
      try { checked(0); } catch (const Failure<int> &) { std::printf("%s %d\\n", trail.c_str(), n); }
      return 3;
    }`,
  'b.cc': `#include "shape.h"
    std::string trail __attribute__((init_priority(101)));
    Mark b __attribute__((init_priority(300)))('b');
    int answer() { return checked(42); }`,
};

/** A Cortex-M board: the vector table, start-up code that copies data from flash, and its script. */
const BOARD = {
  'start.c': `#include <stdlib.h>
    #include <string.h>
    extern char _sidata[], _sdata[], _edata[], _ebss[], _estack[];
    void initialise_monitor_handles(void), __libc_init_array(void);
    int main(void);
    void _init(void) {}
    void _fini(void) {}
    void reset(void) {
      memcpy(_sdata, _sidata, _edata - _sdata);
      memset(_edata, 0, _ebss - _edata);
      initialise_monitor_handles();
      __libc_init_array();
      exit(main());
    }
    __attribute__((used, section(".vectors"))) void *const vectors[] = { _estack, reset };`,
  'board.ld': `MEMORY { FLASH (rx) : ORIGIN = 0, LENGTH = 256K  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 16K }
    ENTRY(reset)
    _estack = ORIGIN(RAM) + LENGTH(RAM);
    SECTIONS {
      .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } >FLASH
      .ARM.exidx : { __exidx_start = .; *(.ARM.exidx*) __exidx_end = .; } >FLASH
      .init_array : { __init_array_start = .; KEEP(*(SORT(.init_array.*))) KEEP(*(.init_array)) __init_array_end = .; } >FLASH
      .data : ALIGN(4) { _sdata = .; *(.data*) _edata = .; } >RAM AT>FLASH
      _sidata = LOADADDR(.data);
      .bss : { *(.bss*) *(COMMON) _ebss = .; } >RAM
      end = ALIGN(8);
    }`,
};
const ON_BOARD = '--specs=rdimon.specs --specs=nano.specs -nostartfiles -Tboard.ld -Wl,--gc-sections';
const PICOLIBC = '--oslib=semihost --crt0=semihost -Wl,--defsym=__flash=0,--defsym=__ram=0x20000000';

test.each([
  { name: 'newlib on ARMv4T in Thumb', machine: 'v4t', cpu: '-mcpu=arm7tdmi -mthumb -g', files: { 'a.c': C } },
  {
    name: 'newlib-nano on a Cortex-M0 board',
    machine: 'cortex-m0',
    cpu: '-mcpu=cortex-m0',
    files: { ...BOARD, 'a.c': C },
    args: ON_BOARD,
  },
  {
    name: 'the same with -flto on a Cortex-M3',
    machine: 'cortex-m3',
    cpu: '-mcpu=cortex-m3 -flto',
    // A map would show the random names of gcc's temporary objects.
    map: false,
    files: { ...BOARD, 'a.c': C },
    args: ON_BOARD,
  },
  {
    name: 'picolibc with thread-local data',
    machine: 'cortex-m3',
    cpu: '-mcpu=cortex-m3 --specs=picolibc.specs',
    files: { 'a.c': THREAD_LOCAL },
    args: PICOLIBC,
  },
  {
    name: 'C++ with exceptions',
    machine: 'arm926',
    cpu: '-mcpu=arm926ej-s',
    files: CXX,
    args: '--specs=rdimon.specs -Wl,--gc-sections',
  },
  { name: 'C++ with exceptions on PowerPC', target: 'ppc', machine: 'ppc', cpu: '', files: CXX, args: '-static' },
])('$name', ({ machine, cpu, args = '--specs=rdimon.specs', ...c }) => {
  const ccFlags = `${cpu} -Os -ffunction-sections -fdata-sections`;
  const inputs = [
    ...Object.keys(c.files).flatMap((name) => (/\.cc?$/.test(name) ? name.replace(/\w+$/, 'o') : [])),
    '-lm',
  ];
  const { output } = expectSameThroughGcc({ target: 'arm', ccFlags, args, inputs, ...c });
  expect(runInQemu(output, machine)).toEqual({ status: 3, stdout: 'abc 42\n' });
});
