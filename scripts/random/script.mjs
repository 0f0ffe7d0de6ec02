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
  ['.data', ['.data', '.data*', '.data.*', '.sdata', 'commands', '.ramfunc']],
  ['.bss', ['.bss', '.bss*', 'COMMON']],
  ['.heap', ['.heap']],
  ['.stack', []],
  ['.trailer', []],
  ['.comment', ['.comment', '.info']],
];

export class ScriptMaker {
  symbolCount = 0;
  placed = [];

  constructor(dice, target, symbols) {
    this.dice = dice;
    this.symbols = symbols;
    this.base = dice.pick(target.bases);
    this.regions = dice.chance(55) ? ['FLASH', 'RAM', ...(dice.chance(30) ? ['FAST'] : [])] : [];
    this.segments = dice.chance(20) ? ['text', 'data', ...(dice.chance(30) ? ['extra'] : [])] : [];
    this.outputs = OUTPUTS.filter(([name]) => dice.chance(['.text', '.data', '.bss'].includes(name) ? 85 : 30));
    if (this.outputs.length > 1 && dice.chance(15))
      this.outputs.push(...this.outputs.splice(dice.upTo(this.outputs.length - 1), 1));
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
    ];
    if (this.outputs.length > 0)
      choices.push(...['ADDR', 'LOADADDR', 'SIZEOF', 'ALIGNOF'].map((name) => () => `${name}(${section()})`));
    if (this.regions.length > 0) choices.push(() => `${dice.pick(['ORIGIN', 'LENGTH'])}(${dice.pick(this.regions)})`);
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
      if (dice.chance(12)) return `${dice.pick(['SORT', 'SORT_BY_ALIGNMENT', 'SORT_BY_INIT_PRIORITY'])}(${text})`;
      return dice.maybe(6, () => 'EXCLUDE_FILE(*1.o) ') + text;
    };
    const rule = `${dice.chance(10) ? dice.pick(['f0.o', '*1.o', 'f[12].o']) : '*'}(${dice.several(1, 2, pattern).join(' ')})`;
    return dice.chance(25) ? `KEEP(${rule})` : rule;
  }

  item(patterns) {
    const { dice } = this;
    const kind = dice.upTo(99);
    if (kind < 50 && patterns.length > 0) return this.rule(patterns);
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
    const inRam = /data|bss|heap|stack/.test(name) && name !== '.rodata';
    const previous = this.placed.at(-1);
    const address =
      name === '.comment'
        ? '0'
        : dice.maybe(regions.length > 0 ? 8 : 20, () =>
            dice.pick([regions.length > 0 ? '.' : this.address(step), `ALIGN(${dice.alignment()})`, '.']),
          );
    const type = dice.maybe(inRam ? 20 : 8, () =>
      dice.pick(['(NOLOAD)', '(NOLOAD)', '(NOLOAD)', '(INFO)', '(COPY)', '(READONLY)']),
    );
    const at = dice.maybe(
      12,
      () =>
        `AT(${previous && dice.chance(60) ? `LOADADDR(${previous}) + SIZEOF(${previous})` : this.address(step + 32)})`,
    );
    const align = dice.maybe(15, () => dice.pick([`ALIGN(${dice.alignment()})`, 'ALIGN_WITH_INPUT']));
    const subalign = dice.maybe(6, () => `SUBALIGN(${dice.pick([4, 8, 32])})`);
    const constraint = dice.maybe(3, () => dice.pick(['ONLY_IF_RO', 'ONLY_IF_RW']));
    const items = dice.several(patterns.length > 0 ? 1 : 0, 5, () => this.item(patterns));
    const region = dice.maybe(
      regions.length > 0 ? 85 : 0,
      () => `> ${dice.chance(15) ? dice.pick(regions) : inRam ? 'RAM' : 'FLASH'}`,
    );
    const loadRegion = dice.maybe(
      regions.length > 0 && !at ? (inRam ? 45 : 8) : 0,
      () => `AT> ${dice.chance(15) ? dice.pick(regions) : 'FLASH'}`,
    );
    const segment = dice.maybe(
      segments.length === 0 ? 0 : step === 0 ? 95 : 50,
      () => `:${dice.chance(15) ? dice.pick([...segments, 'NONE']) : inRam ? 'data' : 'text'}`,
    );
    const fill = dice.maybe(10, () => `=${this.fill()}`);
    this.placed.push(name);
    return `  ${name} ${address} ${type} : ${at} ${align} ${subalign} ${constraint} { ${items.join(' ')} } ${region} ${loadRegion} ${segment} ${fill}`;
  }

  between(step) {
    const { dice } = this;
    if (dice.chance(55)) return this.assignment();
    return dice.pick([
      `. = ALIGN(${dice.pick([4, 16, 0x1000])});`,
      `. = ${this.address(step)};`,
      `. += ${dice.upTo(0x2000)};`,
    ]);
  }

  script() {
    const { dice, regions, segments } = this;
    const lines = ['ENTRY(_start)'];
    if (regions.length > 0) {
      const attributes = {
        FLASH: ['(rx)', '(rx)', '(rx!w)', ''],
        RAM: ['(rwx)', '(w)', '(a!r)', '(rwx)'],
        FAST: ['', '(x)', '(rwx)'],
      };
      const origins = { FLASH: dice.pick([0, 0x100000, 0x100100]), RAM: 0x800000, FAST: 0x400002 };
      const declare = (name) =>
        `${name} ${dice.pick(attributes[name])} : ORIGIN = ${hex(this.base + BigInt(origins[name]))}, LENGTH = 1M`;
      lines.push(`MEMORY { ${regions.map(declare).join('  ')} }`);
    }
    const withHeaders = segments.length > 0 && regions.length === 0 && dice.chance(30);
    if (segments.length > 0) {
      const declare = (name, i) => {
        const type = name === 'extra' ? dice.pick(['PT_LOAD', 'PT_NOTE', 'PT_TLS', '0x60000001']) : 'PT_LOAD';
        const headers = withHeaders && i === 0 ? 'FILEHDR PHDRS' : '';
        return `${name} ${type} ${headers} ${dice.maybe(8, () => `AT(${this.address(64 + i)})`)} ${dice.maybe(25, () => `FLAGS(${dice.upTo(7)})`)};`;
      };
      lines.push(`PHDRS { ${segments.map(declare).join(' ')} }`);
    }
    lines.push('SECTIONS {');
    if (withHeaders || dice.chance(60))
      lines.push(`  . = ${this.address(0)}${withHeaders || dice.chance(30) ? ' + SIZEOF_HEADERS' : ''};`);
    for (const [step, output] of this.outputs.entries()) {
      lines.push(this.section(output, step));
      while (dice.chance(30)) lines.push(`  ${this.between(step + 1)}`);
    }
    if (dice.chance(8))
      lines.push(
        `  OVERLAY : ${dice.maybe(70, () => `AT(${this.address(48)})`)} { .one { *(.text.hot) } .two { *(.ramfunc) *(.data.early) } } ${regions.length > 0 ? '> RAM' : ''}`,
      );
    if (dice.chance(20))
      lines.push(`  /DISCARD/ : { *(${dice.pick(['.comment', '.note.*', '.debug*', '.ARM.attributes', '.heap'])}) }`);
    return `${lines.join('\n').replace(/ +/g, ' ')}\n}\n`;
  }
}
