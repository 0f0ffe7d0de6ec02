// The kind of random link that tries RISC-V's relaxation. A verdict is easy to get right except at the edge of an
// instruction's reach, so the gaps between code and the sizes of data are chosen to put many distances there.

import { hex } from './dice.mjs';

const CODE = ['.text', '.text', '.text.a', '.text.b', '.init', '.fast'];
const DATA = {
  '.sdata': 'aw',
  '.data': 'aw',
  '.sbss': 'aw',
  '.bss': 'aw',
  '.rodata': 'a',
  '.srodata': 'a',
  '.data.rel.ro': 'aw',
  '.tdata': 'awT',
  '.tbss': 'awT',
};
const ABSOLUTES = [0, 0x7f0, 0x7ff, 0x800, 0x1000, 0x1d7f0, 0x1e7f0, 0x1f7f0, 0x20000, 0x40000000, 0xfffff900];
const OPTIONS = [
  '-q',
  '-q',
  '--no-relax',
  '--gc-sections',
  '-N',
  '-z max-page-size=0x4000',
  '--sort-section=alignment',
];
const USES = [(low) => `addi a0, a0, ${low}`, (low) => `lw a1, ${low}(a0)`, (low) => `sw a1, ${low}(a0)`];

/** A little less than an instruction reaches, as a rule. */
const gap = (dice) => dice.pick([4, 40, 900, 1900, 1960, 2000]) + 4 * dice.upTo(12);

function reference(dice, { functions, variables, threads }, label) {
  const offset = dice.pick(['', '', '', '', '+4', '+64', '-8']);
  const other = dice.pick([dice.pick(functions), 'missing', 'fixed', 'fixed', 'edge', '.Lstring', '.Lconstant']);
  const place = (variables.length > 0 && dice.chance(75) ? dice.pick(variables) : other) + offset;
  const use = (low) => dice.several(1, 2, () => dice.pick(USES)(low)).join('; ');
  const kind = dice.pick(['call', 'call', 'call', 'jump', 'absolute', 'absolute', 'relative', 'relative', 'thread']);
  if (kind === 'call') {
    const to = dice.chance(90) ? dice.pick(functions) : dice.pick(['missing', 'fixed']);
    return dice.pick([`call ${to}`, `call ${to}`, `tail ${to}`, `call t0, ${to}`]);
  }
  if (kind === 'jump') return `beq a0, a1, ${label}; call ${dice.pick(functions)}; jal ${label}; ${label}:`;
  if (kind === 'absolute') return `lui ${dice.pick(['a0', 'a0', 'a0', 'sp'])}, %hi(${place}); ${use(`%lo(${place})`)}`;
  if (kind === 'relative') {
    const early = dice.maybe(8, () => `${use(`%pcrel_lo(${label})`)};`);
    return `${early} ${label}: auipc a0, %pcrel_hi(${place}); ${use(`%pcrel_lo(${label})`)}`;
  }
  if (threads.length === 0) return 'nop';
  const name = dice.pick(threads);
  return `lui a0, %tprel_hi(${name}); add a0, a0, tp, %tprel_add(${name}); ${use(`%tprel_lo(${name})`)}`;
}

function writeFunction(dice, name, symbols, { frames, far, isAligned }) {
  const statement = (i) => {
    if (dice.chance(12)) return `.space ${far && dice.chance(20) ? 0x100000 - gap(dice) : gap(dice)}`;
    if (isAligned && dice.chance(15)) return `.balign ${dice.pick([4, 8, 8, 16, 64])}`;
    if (frames && dice.chance(15)) return `.cfi_def_cfa_offset ${16 * i}`;
    return reference(dice, symbols, `.L${name}_${i}`);
  };
  return [
    `.section ${dice.pick(CODE)},"ax"; .globl ${name}; .type ${name},%function; ${name}: .L${name}:`,
    frames ? '.cfi_startproc' : '',
    ...dice.several(1, 10, statement),
    `ret; .L${name}_end: .size ${name}, .-${name}`,
    frames ? '.cfi_endproc' : '',
    `.section .debug_lengths; .4byte .L${name}_end - .L${name}; .2byte .L${name}_end - .L${name}; .dc.a .L${name}`,
  ].join('\n');
}

function writeVariable(dice, name, section) {
  const size = dice.pick([4, 4, 8, 100, gap(dice), gap(dice)]);
  const type = section.endsWith('bss') ? '%nobits' : '%progbits';
  const sized = dice.maybe(80, () => `.size ${name}, ${size}`);
  const alignment = dice.pick([1, 4, 4, 8, 8, 16, 64, 256]);
  return `.section ${section},"${DATA[section]}",${type}; .balign ${alignment}; .globl ${name}; ${name}: .space ${size}; ${sized}`;
}

function boardScript(dice, wide) {
  const [rom, ram] = dice.pick([
    [0, 0x20000000],
    [0x100, 0x1c000],
    [0x10000, 0x400],
    [0x20000000, 0x20400000],
    wide ? [0xffffffff80000000n, 0xffffffff80400000n] : [0x80000000, 0x80400000],
  ]);
  const pointer = `${dice.pick(['__global_pointer$ = . + 0x800', 'PROVIDE(__global_pointer$ = . + 0x7f0)'])};`;
  const at = dice.upTo(3);
  const [before, inData, inSmall] = [1, 2, 3].map((n) => (n === at ? pointer : ''));
  return `SECTIONS {
  . = ${hex(rom)};
  .init : { *(.init) }
  .text : ${dice.maybe(20, () => 'ALIGN(256)')} { *(.text) ${dice.maybe(30, () => '. = ALIGN(32);')} *(.text.*) }
  .rodata : { *(.rodata* .srodata*) }
  ${dice.maybe(80, () => `. = ${hex(ram)};`)} ${before}
  .data : { ${inData} *(.data .data.*) ${dice.maybe(50, () => '} .sdata : {')} ${inSmall} *(.sdata) }
  .bss : { *(.sbss .bss) ${dice.pick(['edge = .; }', '} edge = .;'])}
}\n`;
}

export function relaxedLink(dice, target) {
  const wide = target === 'riscv64';
  const count = 1 + dice.upTo(2);
  const functions = ['_start', ...dice.several(1, 7, (i) => `f${i}`)];
  const homes = dice.several(0, 8, (i) => [`v${i}`, dice.pick(Object.keys(DATA))]);
  const named = (isThread) => homes.filter(([, home]) => DATA[home].endsWith('T') === isThread).map(([name]) => name);
  const symbols = { functions, variables: named(false), threads: named(true) };
  const far = dice.chance(10);
  const files = {};
  for (let file = 0; file < count; file++) {
    const isOwn = (_, i) => i % count === file;
    const style = { frames: dice.chance(40), far, isAligned: dice.chance(60) };
    const text = [
      '.weak missing, __global_pointer$; .section .rodata.str1.1,"aMS",%progbits,1; .asciz "a"; .Lstring: .asciz "text"',
      `.section .srodata.cst4,"aM",%progbits,4; .Lconstant: .word ${dice.upTo(1)}; .fill 20, 4, 7`,
      '.section .keep,"aR"; .dc.a __global_pointer$',
      ...functions.filter(isOwn).map((name) => writeFunction(dice, name, symbols, style)),
      ...homes.filter(isOwn).map(([name, section]) => writeVariable(dice, name, section)),
    ].join('\n');
    const isa = `-march=rv${wide ? 64 : 32}im${dice.maybe(70, () => 'c')} -mabi=${wide ? 'lp64' : 'ilp32'}`;
    files[`f${file}.s`] = { text, flags: isa };
  }
  const script = dice.chance(60) ? boardScript(dice, wide) : undefined;
  const fixed = dice.pick(wide ? ABSOLUTES.slice(0, -1) : ABSOLUTES);
  const args = [
    `--defsym=fixed=${hex(fixed)}`,
    script ? '' : '--defsym=edge=_end',
    ...dice.several(0, 2, () => dice.pick(OPTIONS)),
  ];
  return { target, files, script, args: args.join(' ') };
}
