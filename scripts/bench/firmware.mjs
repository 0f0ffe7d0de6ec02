// Generates a firmware of the kind that U-Boot is: hundreds of C modules with a section for each
// function, most of their bytes in debug information, a sorted table of drivers, some libraries and
// some dead code, linked by a script with garbage collection.

import { id, lines, times } from './workshop.mjs';

const FLAGS = '-O1 -g -ffreestanding -fno-pic -ffunction-sections -fdata-sections'.split(' ');
const TARGET_FLAGS = { arm: ['-mcpu=cortex-a9', '-mthumb'], ppc: ['-mcpu=603e', '-msoft-float'] };
/** How many functions each kind of module has. */
const MODULE_SIZES = [6, 12, 20, 42];
const MODULES_PER_LIBRARY = 40;

// As from a header that every module includes: its debug strings are all merged away.
const HEADER = `
${lines(24, (s) => `struct subsystem_${s} { ${lines(8, (f) => `unsigned subsystem_${s}_register_${f};`)} };`)}
struct device { const char *name; unsigned flags; ${lines(24, (s) => `struct subsystem_${s} *part_${s};`)} };
struct driver { const char *name; int (*probe)(struct device *, int); };
int report(const char *format, int value);`;

/** Every fifth function is called by nothing. */
function operation(n, count) {
  const callee = (n + 1) % 5 === 4 ? n + 2 : n + 1;
  return `
static int count_${n};
int operation_XselfX_${n}(struct device *device, int request_XselfX_${n}) {
  int total = request_XselfX_${n};
  for (unsigned i = 0; i < device->flags; i++) total += device->part_${n % 24}->subsystem_${n % 24}_register_${n % 8} >> i;
  if (total < 0) return report("module XselfX: step ${n} failed: %d\\n", total);
  if (total > limits_XselfX[total & 3]) count_${n} += report("value out of range: %d\\n", count_${n});
  return ${callee < count ? `operation_XselfX_${callee}` : 'operation_XnextX_0'}(device, total) + operation_XpeerX_${n % 4}(device, ${n});
}`;
}

const moduleSource = (count) => `${HEADER}
${lines(count, (n) => `int operation_XselfX_${n}(struct device *, int);`)}
${lines(4, (n) => `int operation_XpeerX_${n}(struct device *, int);`)}
int operation_XnextX_0(struct device *, int);
int limits_XselfX[4] = { 1, 2, 3, ${count} };
__attribute__((section(".drivers.XselfX"))) const struct driver driver_XselfX = { "driver XselfX", operation_XselfX_0 };
${lines(count, (n) => operation(n, count))}`;

const START = `${HEADER}
extern const struct driver drivers_start[], drivers_end[];
int report(const char *format, int value) { return *format + value; }
void _start(void) { for (const struct driver *d = drivers_start; d < drivers_end; d++) d->probe(0, 0); }`;

const SCRIPT = `ENTRY(_start)
MEMORY { FLASH (rx) : ORIGIN = 0, LENGTH = 16M  RAM (rw) : ORIGIN = 0x40000000, LENGTH = 16M }
SECTIONS {
  .text : { start.o(.text*) *(.text .text.*) } > FLASH
  .rodata : { *(SORT_BY_ALIGNMENT(SORT_BY_NAME(.rodata*))) *(.sdata2*) *(.eh_frame) } > FLASH
  .drivers : ALIGN(4) { drivers_start = .; KEEP(*(SORT(.drivers.*))) drivers_end = .; } > FLASH
  .data : { *(.data .data.* .sdata .sdata.*) } > RAM AT> FLASH
  .bss (NOLOAD) : { bss_start = .; *(.sbss* .bss .bss.* COMMON) bss_end = .; } > RAM
}
`;

export function firmware(shop, modules) {
  const flags = [...FLAGS, ...TARGET_FLAGS[shop.target]];
  const kinds = MODULE_SIZES.map((count) => shop.template(`kind${count}.c`, moduleSource(count), flags));
  const objects = times(modules, (self) => {
    const numbers = { self, next: (self + 1) % modules, peer: (self * 31 + 7) % modules };
    return kinds[self % kinds.length](`module${id(self)}.o`, numbers);
  });
  const archived = objects.splice(Math.ceil(modules * 0.75));
  const libraries = times(Math.ceil(archived.length / MODULES_PER_LIBRARY), (n) =>
    shop.archive(`lib${n}.a`, archived.slice(n * MODULES_PER_LIBRARY, (n + 1) * MODULES_PER_LIBRARY)),
  );
  const inputs = [shop.compile('start.c', START, flags), ...objects, '--start-group', ...libraries, '--end-group'];
  return shop.link(['-T', shop.write('board.ld', SCRIPT), '--gc-sections', ...inputs]);
}
