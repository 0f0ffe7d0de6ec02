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
  '.tdata': '"awT",%progbits',
  '.tbss': '"awT",%nobits',
  '.bss': '"aw",%nobits',
  '.bss.buffers': '"aw",%nobits',
  '.heap': '"aw",%nobits',
  '.note.board': '"a",%note',
  '.note.build': '"a",%note',
  '.comment': '"",%progbits',
  '.info': '"",%progbits',
  '.debug_info': '"",%progbits',
};

export function makeObjects(dice, target) {
  const count = 1 + dice.upTo(2);
  const layouts = Array.from({ length: count }, (_, file) => {
    const names = Object.keys(SECTIONS).filter(
      (name) => (file === 0 && name === '.text') || dice.chance(/^\.t(data|bss)/.test(name) ? 6 : 25),
    );
    return names.map((name, i) => ({ name, symbol: file === 0 && name === '.text' ? '_start' : `s${file}_${i}` }));
  });
  const referable = layouts.flat().filter(({ name }) => /^"a[wx]?"/.test(SECTIONS[name]));
  const code = referable.filter(({ name }) => SECTIONS[name].startsWith('"ax'));
  const body = ({ name }) => {
    const kind = SECTIONS[name];
    if (kind.includes('nobits')) return `.space ${dice.upTo(300)}`;
    if (kind.includes('MS'))
      return dice.several(1, 3, () => `.asciz "${dice.pick(['main', 'domain', 'in', '', 'boot'])}"`).join('; ');
    if (kind.includes('M')) return dice.several(1, 3, () => `.long ${dice.upTo(3)}`).join('; ');
    if (kind.includes('note')) return '.long 4, 0, 99; .asciz "abc"';
    if (kind.startsWith('"ax')) return `nop; ${dice.maybe(40, () => `${target.call} ${dice.pick(code).symbol}`)}`;
    const pointer = dice.maybe(40, () => `${target.pointer} ${dice.pick(referable).symbol}`);
    return `${pointer}; .fill ${kind.includes('array') ? 8 : dice.upTo(21)}, 1, ${1 + dice.upTo(200)}`;
  };
  const sources = layouts.map((sections, file) => {
    const lines = sections.map((section) => {
      const alignment = SECTIONS[section.name].startsWith('"ax') ? Math.max(4, dice.alignment()) : dice.alignment();
      const label = SECTIONS[section.name].includes('M')
        ? ''
        : `.globl ${section.symbol}; ${section.symbol}: local_${section.symbol}:`;
      return `.section ${section.name},${SECTIONS[section.name]}; .balign ${alignment}; ${label} ${body(section)}`;
    });
    if (dice.chance(25)) lines.push(`.comm common${dice.upTo(2)}, ${1 + dice.upTo(40)}, ${dice.pick([1, 4, 8])}`);
    return [`f${file}.s`, lines.join('\n')];
  });
  return { files: Object.fromEntries(sources), symbols: referable.map(({ symbol }) => symbol) };
}
