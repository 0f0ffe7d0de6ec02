// Makes up a script that mixes regions, load addresses, alignment, assignments, fills and program headers.

import { hex } from './dice.mjs';

/** Output sections in their usual order, each with the patterns that it may list. */
const OUTPUTS = [
  ['.vectors', ['.vectors']],
  ['.text', ['.text', '.text*', '.text.*', '.text.boot', '.rodata*', '.ramfunc']],
  ['.rodata', ['.rodata', '.rodata.*', '.rodata*']],
  ['.notes', ['.note.*']],
  ['.init_array', ['.init_array', '.init_array.*']],
  ['.empty', ['.nothing']],
  ['.tdata', ['.tdata']],
  ['.tbss', ['.tbss']],
  ['.data.rel.ro', ['.data.rel.ro', '.fini_array', '.got']],
  ['.data', ['.data', '.data*', '.data.*', '.sdata', 'commands', '.ramfunc']],
  ['.bss', ['.bss', '.bss*', 'COMMON', '.sbss']],
  ['.heap', ['.heap']],
  ['.stack', []],
  ['.trailer', []],
  ['.comment', ['.comment', '.info']],
];

const FILE_PATTERNS = ['f0.o', '*1.o', 'f[12].o', 'lib.a:', '*.a:f2.o', ':f*.o', 'EXCLUDE_FILE(*lib.a:*) *', 'SORT(*)'];
const SECTION_FLAGS = ['SHF_WRITE', '!SHF_WRITE', 'SHF_ALLOC & !SHF_EXECINSTR', 'SHF_MERGE & SHF_STRINGS'];
const TYPES = ['NOLOAD', 'NOLOAD', 'NOLOAD', 'NOLOAD', 'INFO', 'COPY', 'READONLY'];
const ELF_TYPES = ['TYPE = SHT_NOTE', 'TYPE = SHT_NOBITS', 'TYPE = SHT_PROGBITS', 'READONLY (TYPE = SHT_INIT_ARRAY)'];
const SORTS = ['SORT', 'SORT_BY_ALIGNMENT', 'SORT_BY_INIT_PRIORITY', 'SORT_NONE'];

const inRam = (name) => /data|bss|heap|stack/.test(name) && name !== '.rodata';

export class ScriptMaker {
  symbolCount = 0;
  placed = [];
  /** The files that `INCLUDE` names. */
  included = {};

  /** A script that `adds` to another has few sections, under names of its own. */
  constructor(dice, target, symbols, adds = false) {
    this.dice = dice;
    this.symbols = symbols;
    this.name = adds ? 'extra' : 'main';
    this.base = dice.pick(target.bases);
    this.regions = dice.chance(adds ? 15 : 55) ? ['FLASH', 'RAM', ...(dice.chance(30) ? ['FAST'] : [])] : [];
    this.segments = dice.chance(adds ? 0 : 20) ? ['text', 'data', ...(dice.chance(30) ? ['extra'] : [])] : [];
    this.outputs = OUTPUTS.filter(([name]) => dice.chance(['.text', '.data', '.bss'].includes(name) ? 85 : 30));
    if (this.outputs.length > 1 && dice.chance(15))
      this.outputs.push(...this.outputs.splice(dice.upTo(this.outputs.length - 1), 1));
    if (this.outputs.length > 1 && dice.chance(10))
      this.outputs.splice(dice.upTo(this.outputs.length), 0, dice.pick(this.outputs));
    if (adds)
      this.outputs = dice
        .several(1, 3, () => dice.pick(OUTPUTS))
        .map(([name, patterns]) => [dice.chance(85) ? `.my${name}` : name, patterns]);
    this.aliases = this.regions.length > 0 && dice.chance(15);
    this.includes = dice.chance(15);
  }

  /** The text, or an `INCLUDE` of a file that holds it. */
  perhapsIncluded(text) {
    if (!this.includes || !this.dice.chance(25)) return text;
    const name = `${this.name}-part${Object.keys(this.included).length}.ld`;
    this.included[name] = `${text}\n`;
    return `INCLUDE ${name}\n`;
  }

  region(name) {
    return this.aliases && this.dice.chance(50) ? `REGION_${name}` : name;
  }

  assertion() {
    const value = this.operand();
    return `ASSERT(${this.dice.chance(90) ? `${value} >= 0` : value}, "it must hold")`;
  }

  address(step) {
    return hex(this.base + BigInt(0x10000 * (step + 1) + this.dice.pick([0, 0, 0x100, 0x1000, 0x34, 3])));
  }

  operand() {
    const { dice } = this;
    const section = () =>
      dice.pick(dice.chance(80) && this.placed.length > 0 ? this.placed : this.outputs.map(([name]) => name));
    const choices = [
      () => '.',
      () => '.',
      () => hex(dice.upTo(0x200)),
      () => 'ABSOLUTE(.)',
      () => `ALIGN(${dice.alignment()})`,
      () => dice.pick(this.symbols),
      () =>
        dice.pick([
          'SIZEOF_HEADERS',
          'CONSTANT(MAXPAGESIZE)',
          'CONSTANT(COMMONPAGESIZE)',
          'SEGMENT_START("data", 0x4000)',
          'ALIGN(., 32)',
          'LOG2CEIL(.)',
        ]),
    ];
    if (this.outputs.length > 0)
      choices.push(...['ADDR', 'LOADADDR', 'SIZEOF', 'ALIGNOF'].map((name) => () => `${name}(${section()})`));
    if (this.regions.length > 0)
      choices.push(() => `${dice.pick(['ORIGIN', 'LENGTH'])}(${this.region(dice.pick(this.regions))})`);
    if (this.symbolCount > 0)
      choices.push(
        () => `v${dice.upTo(this.symbolCount - 1)}`,
        () => `DEFINED(v${dice.upTo(this.symbolCount + 1)})`,
      );
    return dice.pick(choices)();
  }

  expression() {
    const { dice } = this;
    if (dice.chance(10)) return `${dice.pick(['MAX', 'MIN'])}(${this.operand()}, ${this.operand()})`;
    if (dice.chance(5)) return `${this.operand()} > ${this.operand()} ? ${this.operand()} : ${this.operand()}`;
    return dice.chance(40)
      ? `${this.operand()} ${dice.pick(['+', '-', '-', '&', '|', '*'])} ${this.operand()}`
      : this.operand();
  }

  assignment() {
    const { dice } = this;
    if (dice.chance(10))
      return `${dice.pick(['PROVIDE', 'PROVIDE_HIDDEN'])}(${dice.pick(['unused', 'v0', 's0_1'])} = ${this.expression()});`;
    if (dice.chance(5)) return `_end = .;`;
    const text = `v${this.symbolCount} = ${this.expression()}`;
    this.symbolCount++;
    return dice.chance(8) ? `HIDDEN(${text});` : `${text};`;
  }

  rule(patterns) {
    const { dice } = this;
    const pattern = () => {
      const text = dice.pick(patterns);
      if (dice.chance(12)) return `${dice.pick(SORTS)}(${text})`;
      return dice.maybe(6, () => 'EXCLUDE_FILE(*1.o) ') + text;
    };
    const flags = dice.maybe(5, () => `INPUT_SECTION_FLAGS(${dice.pick(SECTION_FLAGS)}) `);
    const files = dice.chance(15) ? dice.pick(FILE_PATTERNS) : '*';
    // GNU ld aborts if files are sorted and sections are not.
    const list = files === 'SORT(*)' ? `SORT(${dice.pick(patterns)})` : dice.several(1, 2, pattern).join(' ');
    const rule = `${flags}${files}(${list})`;
    return dice.chance(25) ? `KEEP(${rule})` : rule;
  }

  item(patterns) {
    const { dice } = this;
    const kind = dice.upTo(99);
    if (kind < 50 && patterns.length > 0) return this.rule(patterns);
    if (kind >= 68 && kind < 70) return `${this.assertion()};`;
    if (kind < 70) return this.assignment();
    if (kind < 88)
      return dice.pick([
        `. = ALIGN(${dice.alignment()});`,
        `. += ${dice.upTo(70)};`,
        '. = .;',
        '. = MAX(., 0x400);',
        '. = ALIGN(. != 0 ? 8 : 1);',
      ]);
    if (kind < 96) return `${dice.pick(['BYTE', 'SHORT', 'LONG', 'QUAD'])}(${this.expression()})`;
    return `FILL(${this.fill()})`;
  }

  fill() {
    return this.dice.pick(['0xff', '0xdeadbeef', '0x010203', '7', '0x1122334455667788aa']);
  }

  section([name, patterns], step) {
    const { dice, regions, segments } = this;
    const writable = inRam(name);
    const previous = this.placed.at(-1);
    const address =
      name === '.comment'
        ? '0'
        : dice.maybe(regions.length > 0 ? 8 : 20, () =>
            dice.pick([regions.length > 0 ? '.' : this.address(step), `ALIGN(${dice.alignment()})`, '.']),
          );
    const type = dice.maybe(writable ? 20 : 8, () => `(${dice.pick(dice.chance(15) ? ELF_TYPES : TYPES)})`);
    const at = dice.maybe(
      12,
      () =>
        `AT(${previous && dice.chance(60) ? `LOADADDR(${previous}) + SIZEOF(${previous})` : this.address(step + 32)})`,
    );
    const align = dice.maybe(15, () => dice.pick([`ALIGN(${dice.alignment()})`, 'ALIGN_WITH_INPUT']));
    const subalign = dice.maybe(6, () => `SUBALIGN(${dice.pick([4, 8, 32])})`);
    const constraint = dice.maybe(3, () => dice.pick(['ONLY_IF_RO', 'ONLY_IF_RW']));
    const items = dice.several(patterns.length > 0 ? 1 : 0, 5, () => this.perhapsIncluded(this.item(patterns)));
    const region = dice.maybe(
      regions.length > 0 ? 85 : 0,
      () => `> ${this.region(dice.chance(15) ? dice.pick(regions) : writable ? 'RAM' : 'FLASH')}`,
    );
    const loadRegion = dice.maybe(
      regions.length > 0 && !at ? (writable ? 45 : 8) : 0,
      () => `AT> ${this.region(dice.chance(15) ? dice.pick(regions) : 'FLASH')}`,
    );
    const segment = dice.maybe(
      segments.length === 0 ? 0 : step === 0 ? 95 : 50,
      () => `:${dice.chance(15) ? dice.pick([...segments, 'NONE']) : writable ? 'data' : 'text'}`,
    );
    const fill = dice.maybe(10, () => `=${this.fill()}`);
    this.placed.push(name);
    return `  ${name} ${address} ${type} : ${at} ${align} ${subalign} ${constraint} { ${items.join(' ')} } ${region} ${loadRegion} ${segment} ${fill}`;
  }

  between(step) {
    const { dice } = this;
    if (dice.chance(55)) return this.assignment();
    if (dice.chance(10)) return this.assertion();
    return dice.pick([
      `. = ALIGN(${dice.pick([4, 16, 0x1000])});`,
      `. = ${this.address(step)};`,
      `. += ${dice.upTo(0x2000)};`,
    ]);
  }

  memory() {
    const { dice, regions } = this;
    if (regions.length === 0) return [];
    const attributes = {
      FLASH: ['(rx)', '(rx)', '(rx!w)', ''],
      RAM: ['(rwx)', '(w)', '(a!r)', '(rwx)'],
      FAST: ['', '(x)', '(rwx)'],
    };
    const origins = { FLASH: dice.pick([0, 0x100000, 0x100100]), RAM: 0x800000, FAST: 0x400002 };
    const declare = (name) =>
      `${name} ${dice.pick(attributes[name])} : ORIGIN = ${hex(this.base + BigInt(origins[name]))}, LENGTH = 1M`;
    const aliases = this.aliases ? regions.map((name) => `REGION_ALIAS("REGION_${name}", ${name});`) : [];
    return [`MEMORY { ${regions.map(declare).join('  ')} }`, ...aliases];
  }

  programHeaders(withHeaders) {
    const { dice, segments } = this;
    const declare = (name, i) => {
      const type = name === 'extra' ? dice.pick(['PT_LOAD', 'PT_NOTE', 'PT_TLS', '0x60000001']) : 'PT_LOAD';
      const headers = withHeaders && i === 0 ? 'FILEHDR PHDRS' : '';
      return `${name} ${type} ${headers} ${dice.maybe(8, () => `AT(${this.address(64 + i)})`)} ${dice.maybe(25, () => `FLAGS(${dice.upTo(7)})`)};`;
    };
    return segments.length > 0 ? [`PHDRS { ${segments.map(declare).join(' ')} }`] : [];
  }

  overlay() {
    const { dice, regions } = this;
    const start = dice.maybe(regions.length > 0 ? 0 : 30, () => this.address(24));
    const at = dice.maybe(60, () => `AT(${this.address(48)})`);
    const members = [['.text.hot'], ['.ramfunc', '.data.early'], ['.bss.buffers', '.rodata.table']]
      .slice(0, 2 + dice.upTo(1))
      .map((patterns, i) => `.overlay${i} { ${this.rule(patterns)} ${dice.maybe(30, () => this.item(patterns))} }`);
    const placing = regions.length > 0 ? `> RAM ${dice.maybe(at ? 0 : 60, () => 'AT> FLASH')}` : '';
    const fill = dice.maybe(10, () => `=${this.fill()}`);
    return `OVERLAY ${start} : ${dice.maybe(10, () => 'NOCROSSREFS')} ${at} { ${members.join(' ')} } ${placing} ${fill}`;
  }

  /** What stands in `SECTIONS`, after the first address. */
  statements() {
    const { dice, outputs } = this;
    const paged = dice.chance(this.regions.length > 0 || this.name === 'extra' ? 0 : 25);
    const dataStart = paged ? outputs.findIndex(([name]) => inRam(name) || name === '.init_array') : -1;
    const relroEnd =
      dataStart >= 0 && dice.chance(70) ? dataStart + dice.upTo(Math.min(2, outputs.length - 1 - dataStart)) : -1;
    const overlayAfter = dice.chance(10) ? dice.upTo(outputs.length) : -1;
    const lines = [];
    for (const [step, output] of outputs.entries()) {
      if (step === dataStart) lines.push('. = DATA_SEGMENT_ALIGN(CONSTANT(MAXPAGESIZE), CONSTANT(COMMONPAGESIZE));');
      lines.push(this.section(output, step));
      if (step === relroEnd) lines.push(`. = DATA_SEGMENT_RELRO_END(${dice.pick([0, 0, 8, 24])}, .);`);
      if (step === overlayAfter) lines.push(this.overlay());
      while (dice.chance(30)) lines.push(this.between(step + 1));
    }
    if (dataStart >= 0) lines.push('. = DATA_SEGMENT_END(.);');
    if (dice.chance(20))
      lines.push(`/DISCARD/ : { *(${dice.pick(['.comment', '.note.*', '.debug*', '.ARM.attributes', '.heap'])}) }`);
    return lines;
  }

  /** The script as a list of commands. It may have more than one `SECTIONS`. */
  commands() {
    const { dice, regions, segments } = this;
    const withHeaders = segments.length > 0 && regions.length === 0 && dice.chance(30);
    const commands = [...this.memory(), ...this.programHeaders(withHeaders)];
    if (dice.chance(90)) commands.unshift('ENTRY(_start)');
    if (dice.chance(5)) commands.push(`EXTERN(${dice.pick([...this.symbols, 'v0', 'missing'])})`);
    if (dice.chance(5))
      commands.push(dice.pick(['LD_FEATURE("SANE_EXPR")', 'FORCE_COMMON_ALLOCATION', 'INHIBIT_COMMON_ALLOCATION']));
    const lines = [];
    if (withHeaders || dice.chance(this.name === 'extra' ? 10 : 60)) {
      const start = dice.chance(15) ? `SEGMENT_START("text-segment", ${this.address(0)})` : this.address(0);
      lines.push(`. = ${start}${withHeaders || dice.chance(30) ? ' + SIZEOF_HEADERS' : ''};`);
    }
    lines.push(...this.statements());
    const cut = dice.chance(15) ? dice.upTo(lines.length) : 0;
    for (const part of [lines.slice(0, cut), lines.slice(cut)].filter(({ length }) => length > 0))
      commands.push(`SECTIONS {\n${part.map((line) => this.perhapsIncluded(line.replace(/ +/g, ' '))).join('\n')}\n}`);
    if (dice.chance(10)) commands.push(dice.chance(50) ? this.assertion() : `last = ${dice.pick(this.symbols)} + 4;`);
    return commands.map((command) => this.perhapsIncluded(command));
  }
}
