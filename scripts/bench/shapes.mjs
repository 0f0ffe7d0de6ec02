// Links that are large in one way only, to show how the cost grows. Each is built at `size` and at ten
// times that. A size is chosen so that the work outweighs what every link costs.

import { id, lines, times } from './workshop.mjs';

const section = (name, flags = 'ax') => `.section ${name},"${flags}"`;
const global = (name) => `.global ${name}; .type ${name},%function; ${name}:`;
const START = `.text; ${global('_start')} bl f${id(0)}`;

/** Functions in a section each. They call one another as a tree, since a long chain overflows GNU ld's stack. */
function functions(count, prefix) {
  const calls = (n) => [1, 2].map((k) => `bl f${id(2 * n + k < count ? 2 * n + k : 0)}`).join('; ');
  return lines(count, (n) => `${section(`${prefix}${id(n)}`)}; ${global(`f${id(n)}`)} ${calls(n)}`);
}

/** An object for each function, which calls the next. */
function ringOfObjects(shop, count) {
  const copy = shop.template('one.s', `.text; ${global('fXselfX')} bl fXnextX; .data; .long fXselfX`);
  return times(count, (self) => copy(`o${id(self)}.o`, { self, next: (self + 1) % count }));
}

function linkWith(shop, sections, inputs, flags = [], head = '') {
  const list = shop.write('inputs', [shop.compile('start.s', START), ...inputs].join('\n'));
  return shop.link([
    ...flags,
    '-T',
    shop.write('link.ld', `ENTRY(_start) ${head} SECTIONS {\n${sections}}\n`),
    `@${list}`,
  ]);
}

const PLAIN = '.text : { *(.text .text.*) } .rodata : { *(.rodata*) } .data : { *(.data) }\n';

const MEMORY =
  'MEMORY { FLASH (rx) : ORIGIN = 0x8000000, LENGTH = 16M  RAM (rwx) : ORIGIN = 0x8000000 + 16M, LENGTH = 8M }';

const ORPHAN_KINDS = ['"ax"', '"a"', '"aw"', '"aw",%nobits', '"awT"', '"a",%note', '""'];

/** Calls from flash to as many functions in a RAM that no branch can reach. */
function farCalls(shop, count, flags) {
  const calls = lines(count, (n) => `${section(`.text.${id(n >> 4)}`)}; bl f${id(n)}`);
  const targets = `${section('.far')}\n${lines(count, (n) => `${global(`f${id(n)}`)} nop`)}`;
  const inputs = [shop.compile('calls.s', calls), shop.compile('far.s', targets)];
  return linkWith(shop, `${PLAIN} .far 0x20000000 : { *(.far) }`, inputs, flags);
}

/** Orphans whose flags and types go round the list. */
function orphansOf(shop, count, kinds) {
  const orphans = lines(count, (i) => `.section .orphan${id(i)},${kinds[i % kinds.length]}; .skip 4`);
  return linkWith(shop, PLAIN, [shop.compile('a.s', `${global(`f${id(0)}`)}\n${orphans}`)]);
}

/** These are also held to a multiple of GNU ld's time. */
const paced = (shapes) =>
  Object.fromEntries(Object.entries(shapes).map(([name, shape]) => [name, { ...shape, paced: true }]));

const OF_INPUTS = {
  objects: { size: 1000, build: (shop, n) => linkWith(shop, PLAIN, ringOfObjects(shop, n)) },
  sections: {
    size: 5000,
    build: (shop, n) => linkWith(shop, PLAIN, [shop.compile('a.s', functions(n, '.text.'))], ['--gc-sections']),
  },
  // As in C++: two objects have the same inline functions, and debug information for each copy.
  duplicates: {
    size: 1500,
    build(shop, n) {
      const inline = (name) => `.section .text.${name},"axG",%progbits,${name},comdat; ${global(name)} 1: nop`;
      const text = lines(n, (i) => `${inline(`f${id(i)}`)}; .section .debug_info; .long 1b`);
      return linkWith(shop, PLAIN, [shop.compile('a.s', text), shop.compile('b.s', text)]);
    },
  },
  symbols: {
    size: 20_000,
    build(shop, n) {
      const definitions = lines(n, (i) => `${global(`f${id(i)}`)} local${i}: nop`);
      const references = `.data\n${lines(n, (i) => `.long f${id(i)}`)}`;
      return linkWith(shop, PLAIN, [shop.compile('uses.s', references), shop.compile('a.s', definitions)]);
    },
  },
  strings: {
    size: 20_000,
    build(shop, n) {
      const strings = lines(n, (i) => `.text; .long 1f; .section .rodata.str,"aMS",%progbits,1; 1: .asciz "text ${i}"`);
      return linkWith(shop, PLAIN, [shop.compile('a.s', `${global(`f${id(0)}`)}\n${strings}`)]);
    },
  },
  // Rules come with as many sections, since the trap is to try each on each.
  rules: {
    size: 2000,
    build(shop, n) {
      const rules = lines(n, (i) => `*(.text.${id(n - 1 - i)} .text.${id(n - 1 - i)}.*)`);
      return linkWith(shop, `.text : { *(.text) ${rules} }`, [shop.compile('a.s', functions(n, '.text.'))]);
    },
  },
  'file-rules': {
    size: 300,
    build(shop, n) {
      const rules = lines(n, (i) => `*o${id(n - 1 - i)}.o(.text)`);
      return linkWith(shop, `.fast : { ${rules} } ${PLAIN}`, ringOfObjects(shop, n));
    },
  },
  'wildcard-rules': {
    size: 200,
    build(shop, n) {
      const rules = lines(n, (i) => `*(.text.*${id(n - 1 - i)}*)`);
      return linkWith(shop, `.fast : { ${rules} } ${PLAIN}`, [shop.compile('a.s', functions(n, '.text.in_'))]);
    },
  },
  // One section loses bytes in many places, and each moves the labels, sizes and lengths after it.
  deletions: {
    size: 500,
    target: 'riscv',
    build(shop, n) {
      const one = (name) => `${global(name)} 1: call ${name}; tail _start; .balign 8; 2: .size ${name}, .-${name}`;
      const text = lines(n, (i) => `.text; ${one(`f${id(i)}`)}; .section .debug_ranges; .4byte 2b - 1b`);
      return shop.link([shop.compile('a.s', `.text; ${global('_start')} nop\n${text}`)]);
    },
  },
  // Each member needs the one before it, so a sweep through the index finds only one.
  members: {
    size: 500,
    build: (shop, n) => linkWith(shop, PLAIN, [shop.archive('lib.a', ringOfObjects(shop, n).reverse())]),
  },
};

const OF_LAYOUT = {
  assignments: {
    size: 3000,
    build(shop, n) {
      const assignments = lines(n, (i) => `f${id(i)} = . + ${i}; PROVIDE(unused${i} = f${id(i)});`);
      return linkWith(shop, PLAIN + assignments, []);
    },
  },
  // As for the functions of a ROM, or the registers of a chip.
  'top-assignments': {
    size: 3000,
    build: (shop, n) =>
      linkWith(
        shop,
        PLAIN,
        [],
        [],
        lines(n, (i) => `f${id(i)} = 0x${(0x10000 + 4 * i).toString(16)};`),
      ),
  },
  'inner-assignments': {
    size: 3000,
    build(shop, n) {
      const slots = lines(n, (i) => `. = ALIGN(8); f${id(i)} = .; . += 4;`);
      return linkWith(shop, `${PLAIN} .slots : { ${slots} }`, []);
    },
  },
  'chained-assignments': {
    size: 3000,
    build: (shop, n) =>
      linkWith(shop, `${PLAIN} f${id(0)} = .; ${lines(n, (i) => `f${id(i + 1)} = f${id(i)} + 4;`)}`, []),
  },
  // Every other one is wanted.
  'provided-assignments': {
    size: 3000,
    build(shop, n) {
      const uses = shop.compile('a.s', `.data\n${lines(n >> 1, (i) => `.long f${id(2 * i)}`)}`);
      return linkWith(
        shop,
        PLAIN,
        [uses],
        [],
        lines(n, (i) => `PROVIDE(f${id(i)} = 0x10000 + ${4 * i});`),
      );
    },
  },
  'output-sections': {
    size: 1000,
    build(shop, n) {
      const outputs = lines(n, (i) => `.out${id(i)} : { start${i} = .; *(.in${id(i)}) }`);
      return linkWith(shop, PLAIN + outputs, [shop.compile('a.s', functions(n, '.in'))]);
    },
  },
  'copied-output-sections': {
    size: 1000,
    build(shop, n) {
      const output = (name) =>
        `.out${name} : ALIGN(4) { KEEP(*(.in${name})) } > RAM AT> FLASH load${name} = LOADADDR(.out${name});`;
      const sections = `.text : { *(.text) } > FLASH\n${lines(n, (i) => output(id(i)))}`;
      return linkWith(shop, sections, [shop.compile('a.s', functions(n, '.in'))], [], MEMORY);
    },
  },
  // Each has a segment to itself.
  'scattered-output-sections': {
    size: 300,
    build(shop, n) {
      const outputs = lines(
        n,
        (i) => `.out${id(i)} ${0x2000 * (i + 1)} : AT(${0x4000000 + 16 * i}) { *(.in${id(i)}) }`,
      );
      return linkWith(shop, PLAIN + outputs, [shop.compile('a.s', functions(n, '.in'))]);
    },
  },
  orphans: { size: 1000, build: (shop, n) => linkWith(shop, PLAIN, [shop.compile('a.s', functions(n, '.orphan'))]) },
  'mixed-orphans': { size: 2000, build: (shop, n) => orphansOf(shop, n, ORPHAN_KINDS) },
  veneers: { size: 2000, build: (shop, n) => farCalls(shop, n) },
  'aarch64-veneers': { size: 2000, target: 'aarch64', build: (shop, n) => farCalls(shop, n) },
  trampolines: { size: 2000, target: 'ppc', build: (shop, n) => farCalls(shop, n, ['--relax']) },
  'ppc64-stubs': { size: 2000, target: 'ppc64', build: (shop, n) => farCalls(shop, n) },
};

export const SHAPES = { ...OF_INPUTS, ...paced(OF_LAYOUT) };
