// Makes up a few objects with many small sections, which refer to each other.

/** Section names, each with the flags and type that it has as a rule. */
const SECTIONS = {
  '.text': '"ax",%progbits',
  '.text.boot': '"ax",%progbits',
  '.text.hot': '"ax",%progbits',
  '.ramfunc': '"ax",%progbits',
  '.vectors': '"a",%progbits',
  '.rodata': '"a",%progbits',
  '.rodata.table': '"a",%progbits',
  '.rodata.str1.1': '"aMS",%progbits,1',
  '.rodata.cst4': '"aM",%progbits,4',
  '.data': '"aw",%progbits',
  '.data.early': '"aw",%progbits',
  '.sdata': '"aw",%progbits',
  commands: '"aw",%progbits',
  '.init_array': '"aw",%init_array',
  '.init_array.00100': '"aw",%init_array',
  '.bss': '"aw",%nobits',
  '.bss.buffers': '"aw",%nobits',
  '.heap': '"aw",%nobits',
  '.note.board': '"a",%note',
  '.note.build': '"a",%note',
  '.comment': '"",%progbits',
  '.info': '"",%progbits',
  '.debug_info': '"",%progbits',
};

/** Those that few objects have. Most are known to the default scripts. */
const RARE_SECTIONS = {
  '.tdata': '"awT",%progbits',
  '.tbss': '"awT",%nobits',
  '.init': '"ax",%progbits',
  '.text.unlikely': '"ax",%progbits',
  '.data.rel.ro': '"aw",%progbits',
  '.fini_array': '"aw",%fini_array',
  '.sbss': '"aw",%nobits',
  '.noinit': '"aw",%nobits',
  '.retained': '"aR",%progbits',
  '.excluded': '"e",%progbits',
};

const KINDS = { ...SECTIONS, ...RARE_SECTIONS };

/** Symbols that a script or the linker may define. References to them are weak, since it may not. */
const OFFERED = ['v0', 'unused', '_end', 'etext', '__bss_start', '__start_commands', '__stop_commands', '__ehdr_start'];

function label(dice, symbol) {
  const binding = symbol !== '_start' && dice.chance(10) ? '.weak' : '.globl';
  const visibility = dice.maybe(10, () => `${dice.pick(['.hidden', '.protected'])} ${symbol};`);
  return `${binding} ${symbol}; ${visibility} ${symbol}: local_${symbol}:`;
}

export function makeObjects(dice, target) {
  const count = 1 + dice.upTo(2);
  const layouts = Array.from({ length: count }, (_, file) => {
    const names = Object.keys(KINDS).filter(
      (name) => (file === 0 && name === '.text') || dice.chance(name in RARE_SECTIONS ? 6 : 25),
    );
    return names.map((name, i) => ({ name, symbol: file === 0 && name === '.text' ? '_start' : `s${file}_${i}` }));
  });
  const referable = layouts.flat().filter(({ name }) => /^"a[wx]?"/.test(KINDS[name]));
  const code = referable.filter(({ name }) => KINDS[name].startsWith('"ax'));
  const offered = (symbol) => `.weak ${symbol}; ${target.pointer} ${symbol}`;
  const known = () => dice.pick(referable).symbol;
  const body = ({ name }) => {
    const kind = KINDS[name];
    if (kind.includes('nobits')) return `.space ${dice.upTo(300)}`;
    if (kind.includes('MS'))
      return dice.several(1, 3, () => `.asciz "${dice.pick(['main', 'domain', 'in', '', 'boot'])}"`).join('; ');
    if (kind.includes('M')) return dice.several(1, 3, () => `.long ${dice.upTo(3)}`).join('; ');
    if (kind.includes('note')) return '.long 4, 0, 99; .asciz "abc"';
    if (kind.startsWith('"ax') && target.load && dice.chance(30)) return `${target.load(known())}; nop`;
    if (kind.startsWith('"ax')) return `nop; ${dice.maybe(40, () => `${target.call} ${dice.pick(code).symbol}; nop`)}`;
    const pointer = dice.maybe(40, () =>
      dice.chance(20) ? offered(dice.pick(OFFERED)) : `${target.pointer} ${known()}`,
    );
    return `${pointer}; .fill ${kind.includes('array') ? 8 : dice.upTo(21)}, 1, ${1 + dice.upTo(200)}`;
  };
  const sources = layouts.map((sections, file) => {
    const lines = sections.map((section) => {
      const alignment = KINDS[section.name].startsWith('"ax') ? Math.max(4, dice.alignment()) : dice.alignment();
      const start = KINDS[section.name].includes('M') ? '' : label(dice, section.symbol);
      return `.section ${section.name},${KINDS[section.name]}; .balign ${alignment}; ${start} ${body(section)}`;
    });
    if (dice.chance(25)) lines.push(`.comm common${dice.upTo(2)}, ${1 + dice.upTo(40)}, ${dice.pick([1, 4, 8])}`);
    if (dice.chance(40)) lines.push(`.section .note.GNU-stack,"${dice.maybe(10, () => 'x')}",%progbits`);
    return [`f${file}.s`, lines.join('\n')];
  });
  return { files: Object.fromEntries(sources), symbols: referable.map(({ symbol }) => symbol) };
}
