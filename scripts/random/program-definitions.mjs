// Writes the definition of a symbol: its section, its binding and visibility, and its contents.

import { writeFunction } from './program-functions.mjs';

/** For each kind of symbol: its section, that section's letter in a link-once name, flags and type, and its own type. */
const HOMES = {
  function: ['.text', 't', 'ax', 'progbits', 'function'],
  indirect: ['.text', 't', 'ax', 'progbits', 'gnu_indirect_function'],
  data: ['.data', 'd', 'aw', 'progbits', 'object'],
  constant: ['.rodata', 'r', 'a', 'progbits', 'object'],
  relocated: ['.data.rel.ro', 'd.rel.ro', 'aw', 'progbits', 'object'],
  zeroed: ['.bss', 'b', 'aw', 'nobits', 'object'],
  tdata: ['.tdata', 'td', 'awT', 'progbits', 'tls_object'],
  tbss: ['.tbss', 'tb', 'awT', 'nobits', 'tls_object'],
};
const SMALL = { '.data': '.sdata', '.bss': '.sbss' };

function section(dice, unit, { name, group, small }, [usual, letter, flags, type]) {
  if (group === 'linkonce') return `.section .gnu.linkonce.${letter}.${name},"${flags}",%${type}`;
  if (group) return `.section ${usual}.${name},"${flags}G",%${type},${name},comdat`;
  const base = small ? SMALL[usual] : usual;
  if (dice.chance(3)) return `.section ${base}.kept.${name},"${flags}R",%${type}`;
  const heat = usual === '.text' ? dice.pick(['', '', '', '', '.startup', '.unlikely', '.hot']) : '';
  return `.section ${base}${heat}${unit.ownSections ? `.${name}` : ''},"${flags}",%${type}`;
}

function declarations(name, { binding, visibility }, type) {
  const scope = { global: '.globl', unique: '.globl', weak: '.weak', local: '.local' }[binding];
  const hidden = visibility === 'default' ? '' : `; .${visibility} ${name}`;
  return `${scope} ${name}; .type ${name},%${binding === 'unique' ? 'gnu_unique_object' : type}${hidden}`;
}

function word(dice, unit) {
  const to = unit.chooseAddress();
  if (!to) return '.dc.a 0';
  return to.near && dice.chance(20) ? `.long ${to.place} - ., 0` : `.dc.a ${to.place}`;
}

function variable(dice, unit, name, type, pointers) {
  const words = pointers ? dice.several(1, 3, () => `${word(dice, unit)}\n`).join('') : '';
  const rest = type === 'nobits' ? `.space ${dice.pick([4, 8, 5, 100])}` : `.fill ${dice.pick([8, 8, 5, 24])}, 1, 7`;
  return `${name}:\n${words}${rest}; .size ${name}, .-${name}`;
}

function common(dice, { name, kind, binding, visibility }) {
  const scope = binding === 'local' ? `.local ${name};` : visibility === 'default' ? '' : `.${visibility} ${name};`;
  return `${scope} ${kind === 'common' ? '.comm' : '.tls_common'} ${name}, ${dice.pick([4, 8, 5, 64])}, ${dice.pick([4, 8, 32])}`;
}

function writePlain(dice, processor, unit, definition) {
  const { name, kind, alias } = definition;
  const pointers = ['data', 'constant', 'tdata'].includes(kind) && dice.chance(kind === 'tdata' ? 15 : 60);
  const home = HOMES[kind === 'constant' && pointers && unit.pic ? 'relocated' : kind];
  const [, , flags, type, symbolType] = home;
  const alignment = flags === 'ax' ? dice.pick([4, 4, 16]) : dice.pick([processor.wordSize, 8, 8, 16, 64]);
  const body =
    flags === 'ax'
      ? writeFunction(dice, processor, unit, name, definition)
      : variable(dice, unit, name, type, pointers);
  const lines = [`${section(dice, unit, definition, home)}; .balign ${alignment}`];
  lines.push(declarations(name, definition, symbolType), body);
  if (alias) lines.push(`.weak ${alias}; .set ${alias}, ${name}`);
  if (kind === 'indirect') lines.push(`.type ${name},%${symbolType}`);
  return lines.join('\n');
}

export function writeDefinition(dice, processor, unit, definition) {
  const { name, kind, versions } = definition;
  if (kind === 'absolute')
    return `${declarations(name, definition, 'object')}; .set ${name}, ${dice.pick([0, 0x1230])}`;
  if (kind.endsWith('common')) return common(dice, definition);
  if (!versions) return writePlain(dice, processor, unit, definition);
  const versioned = versions.map((version, i) => {
    const inner = `${name}_v${i}`;
    return `${writePlain(dice, processor, unit, { ...definition, name: inner })}\n.symver ${inner}, ${name}${version}`;
  });
  return versioned.join('\n');
}
