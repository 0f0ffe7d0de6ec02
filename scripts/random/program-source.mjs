// Writes one source file: its definitions, and around them the literals, tables, notes and debug sections.

import { writeDefinition } from './program-definitions.mjs';
import { CLASS_OF } from './program-symbols.mjs';

const STRINGS = ['main', 'domain', 'in', '', 'boot', 'reboot', 'error: %s', '%s', 'a rather longer message'];

function strings(dice, unit) {
  const [width, alignment] = dice.pick([
    [1, 1],
    [1, 1],
    [1, 4],
    [1, 8],
    [2, 2],
    [4, 4],
  ]);
  const owner = unit.ownSections ? dice.pick(['', '.f', '.g']) : '';
  const entries = dice.several(1, 4, () => {
    unit.literals.push(unit.label());
    return `.balign ${alignment}; ${unit.literals.at(-1)}: .string${8 * width} "${dice.pick(STRINGS)}"`;
  });
  return [`.section .rodata${owner}.str${width}.${alignment},"aMS",%progbits,${width}`, ...entries];
}

function constants(dice, unit) {
  const size = dice.pick([4, 8, 16]);
  const entries = dice.several(1, 3, () => {
    unit.literals.push(dice.chance(15) ? `table_${unit.labelCount++}` : unit.label());
    return `${unit.literals.at(-1)}: .fill ${size / 4}, 4, ${dice.upTo(3)}`;
  });
  return [`.section .rodata.cst${size},"aM",%progbits,${size}; .balign ${size}`, ...entries];
}

const TABLES = [
  '.init_array',
  '.init_array.00101',
  '.fini_array',
  '.ctors',
  '.ctors.65434',
  '.dtors',
  'hooks',
  'hooks',
];

function tableEntry(dice, processor, unit) {
  const [table, to] = [dice.pick(TABLES), unit.choose('function')];
  if (!to) return '';
  const entry = (table.includes('array') && processor.constructorWord?.(to.name)) || `.dc.a ${to.name}`;
  return `.section ${table},"aw"; .balign ${processor.wordSize}; ${entry}`;
}

/** A header's types stand between two marks, so that the linker can keep one copy. */
function stabsHead(dice, unit) {
  const header = () =>
    `.stabs "${dice.pick(['a.h', 'b.h'])}",130,0,0,0; .stabs "t:t(1,${dice.upTo(1)})=${dice.upTo(1)}",128,0,0,0; .stabn 162,0,0,0`;
  return [`.text; .Ltext: .stabs "${unit.name}.c",100,0,2,.Ltext`, ...dice.several(0, 2, header)];
}

const stabsOfVariables = ({ definitions }) =>
  definitions
    .filter(({ kind, versions }) => kind === 'data' && !versions)
    .map(({ name, binding }) => `.stabs "${name}:S1",${binding === 'local' ? `38,0,0,${name}` : '32,0,0,0'}`);

/** The references that DWARF makes, without its structure, of which a linker knows nothing. */
function dwarf(dice, processor, unit) {
  const lines = unit.functions.map(({ name, start, end }) => {
    const text = unit.label();
    return [
      `.section .debug_str,"MS",%progbits,1; ${text}: .asciz "${dice.pick([name, ...STRINGS])}"`,
      `.section .debug_types,"",%progbits; .4byte ${text}; .dc.a ${start}`,
      `.section ${dice.pick(['.debug_ranges', '.debug_loc', '.debug_aranges'])},"",%progbits; .dc.a ${start}, ${end}`,
    ].join('\n');
  });
  for (const { name, kind, versions } of unit.definitions) {
    if (versions || kind === 'function' || kind === 'indirect') continue;
    const location = CLASS_OF[kind] === 'thread' ? processor.blockOffset?.(name) : `.dc.a ${name}`;
    if (location) lines.push(`.section .debug_types,"",%progbits; ${location}`);
  }
  return lines;
}

/** An entry that lives and dies with its function, as `-fpatchable-function-entry` writes. */
function patchSite(dice, processor, { functions }) {
  const { start } = dice.pick(functions);
  return `.section __patchable_function_entries,"awo",%progbits,${start}; .balign ${processor.wordSize}; .dc.a ${start}`;
}

/** `more` gives further definitions, once the unit's own are written. */
export function writeSource(dice, processor, unit, more) {
  unit.ownSections = dice.chance(50);
  unit.frames = dice.chance(55);
  unit.debug = dice.pick(['', '', '', 'dwarf', 'dwarf', 'stabs']);
  for (const definition of unit.definitions) {
    const { kind, group, binding } = definition;
    const fits = processor.smallData && !unit.pic && ['data', 'zeroed'].includes(kind);
    if (fits && !group && binding !== 'weak' && dice.chance(40)) definition.small = true;
  }
  const lines = [dice.maybe(80, () => `.file "${unit.name}.c"`), processor.header(unit)];
  if (dice.chance(20)) lines.push('.cfi_sections .eh_frame, .debug_frame');
  if (unit.debug === 'stabs') lines.push(...stabsHead(dice, unit));
  lines.push(...dice.several(0, 3, () => dice.pick([strings, strings, constants])(dice, unit)).flat());
  lines.push(...unit.definitions.map((definition) => writeDefinition(dice, processor, unit, definition)));
  if (dice.chance(35)) lines.push(...dice.several(1, 3, () => tableEntry(dice, processor, unit)));
  lines.push(...more().map((definition) => writeDefinition(dice, processor, unit, definition)));
  if (unit.debug === 'stabs') lines.push(...stabsOfVariables(unit));
  if (unit.debug === 'dwarf') lines.push(...dwarf(dice, processor, unit));
  const patchable = unit.functions.length > 0 && !unit.definitions.some(({ group }) => group);
  if (patchable && dice.chance(6)) lines.push(patchSite(dice, processor, unit));
  lines.push(
    ...new Set(unit.tail),
    dice.maybe(60, () => `.ident "compiler ${dice.upTo(1)}"`),
  );
  lines.push(dice.maybe(85, () => `.section .note.GNU-stack,"${dice.maybe(5, () => 'x')}",%progbits`));
  return lines.filter(Boolean).join('\n');
}
