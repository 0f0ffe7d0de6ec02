// Makes up a program as a compiler would write it: objects, an archive and shared libraries that refer to each other's
// functions and variables, linked into each kind of output. It is assembly, since a compiler would take most of the time.

import { AARCH64 } from './program-aarch64.mjs';
import { ARM } from './program-arm.mjs';
import { chooseOptions, versionScript } from './program-options.mjs';
import { PPC } from './program-ppc.mjs';
import { ppc64 } from './program-ppc64.mjs';
import { RISCV } from './program-riscv.mjs';
import { writeSource } from './program-source.mjs';
import { scatterSymbols } from './program-symbols.mjs';
import { Unit } from './program-unit.mjs';
import { X86_64 } from './program-x86-64.mjs';

const PROCESSORS = {
  arm: ARM,
  aarch64: AARCH64,
  ppc: PPC,
  ppc64: ppc64([1, 1, 1, 2]),
  ppc64le: ppc64([2]),
  riscv64: RISCV,
  x86_64: X86_64,
};

/** For each kind of output: how its files may be compiled, and the most shared libraries that it uses. */
const OUTPUTS = {
  '-static': { code: [false, false, 'pie', 'pic'], libraries: 0 },
  '-no-pie': { code: [false, false, 'pie', 'pic'], libraries: 2 },
  '-pie': { code: ['pie', 'pie', 'pic'], libraries: 2 },
  '-shared': { code: ['pic'], libraries: 2 },
  '-r': { code: [false, 'pie', 'pic'], libraries: 0 },
};

/** A board's script, which leaves most of what a program has to the rules for orphans. */
const OWN_SCRIPT = `SECTIONS {
  . = 0x10000 + SIZEOF_HEADERS;
  .text : { *(.text .text.*) }
  PROVIDE(etext = .);
  .rodata : { *(.rodata .rodata.*) }
  . = ALIGN(0x10000);
  .data : { *(.data .data.*) }
  _edata = .; __bss_start = .;
  .bss : { *(.bss .bss.*) *(COMMON) }
  _end = .;
}
`;

const NO_SHORT_CUT = '--no-tls-get-addr-optimize';

const newModule = (isLibrary, versioned) => ({ isLibrary, versioned, needs: new Set() });
const leaf = (name) => ({ name, kind: 'function', binding: 'global', visibility: 'default', leaf: true });
const libraryOf = ({ name }) => `lib${name}.so`;
const objectOf = ({ name }) => `${name}.o`;

/** What code calls without the programmer's asking. Some C libraries offer PowerPC a quicker `__tls_get_addr`. */
function runtimeFunctions(dice, processor, needs) {
  const quicker = needs.has('__tls_get_addr') && dice.chance(40) ? ['__tls_get_addr_opt'] : [];
  return [...needs, ...quicker, ...processor.helpers].map(leaf);
}

function libraryCommand(dice, processor, unit, names, files) {
  const words = [`ld -shared ${objectOf(unit)} -o ${libraryOf(unit)}`];
  // With the short cut, the library would lose its own `__tls_get_addr`.
  if (processor.options.includes(NO_SHORT_CUT)) words.push(NO_SHORT_CUT);
  if (dice.chance(50)) words.push(`-soname=${libraryOf(unit)}`);
  if (unit.module.versioned) {
    files[`${unit.name}.ver`] = versionScript(dice, names, { mayHide: false });
    words.push(`--version-script=${unit.name}.ver`);
  }
  return words.join(' ');
}

export function programLink(dice, target) {
  const processor = PROCESSORS[target];
  const output = dice.pick(['-static', '-no-pie', '-no-pie', '-pie', '-pie', '-shared', '-shared', '-r']);
  const { code, libraries: most } = OUTPUTS[output];
  const dialect = processor.dialect(dice);
  const own = newModule(false, dice.chance(output === '-shared' ? 35 : 8));
  const newUnit = (name, module) =>
    new Unit(dice, name, module, module === own ? dice.pick(code) : 'pic', processor.style(dice, dialect, module));

  const objects = dice.several(1, 3, (i) => newUnit(`f${i}`, own));
  const members = dice.chance(30) ? dice.several(1, 2, (i) => newUnit(`m${i}`, own)) : [];
  const libraries = dice.several(output === '-no-pie' ? 1 : 0, most, (i) =>
    newUnit(`d${i}`, { ...newModule(true, dice.chance(40)), model: dice.pick(['global-dynamic', 'initial-exec']) }),
  );
  const units = [...objects, ...members, ...libraries];
  objects[0].definitions.push({ ...leaf('_start'), leaf: false });
  const symbols = scatterSymbols(dice, units, { mayBeUndefined: output === '-shared' || output === '-r' });
  const defined = symbols.filter(({ definition }) => definition && definition.binding !== 'local');
  const names = ['_start', ...defined.map(({ name }) => name)];

  // The last file stands in for the C library, so it is written when the needs of the others are known.
  const runtime = libraries.at(-1) ?? objects.at(-1);
  for (const { module } of libraries) module.needs = own.needs;
  const files = {};
  for (const unit of [...units.filter((unit) => unit !== runtime), runtime]) {
    unit.symbols = symbols;
    const more = () => (unit === runtime ? runtimeFunctions(dice, processor, own.needs) : []);
    files[`${unit.name}.s`] = writeSource(dice, processor, unit, more);
  }
  const chained = libraries.length === 2 && dice.chance(40);
  const commands = libraries.map((unit) => libraryCommand(dice, processor, unit, names, files)).reverse();
  if (chained) commands[1] += ` ${libraryOf(libraries[1])}`;
  const inputs = objects.map(objectOf);
  if (objects.length > 1 && dice.chance(10))
    commands.push(`ld -r ${inputs.splice(-2, 2, 'part.o').join(' ')} -o part.o`);
  const afterObjects = inputs.length;
  const named = chained && dice.chance(30) ? libraries.slice(0, 1) : libraries;
  inputs.push(...named.map((unit) => dice.pick(['', '', '--as-needed ', '--no-as-needed ']) + libraryOf(unit)));
  if (members.length > 0) {
    files['liba.a'] = { members: members.map(objectOf), flags: dice.pick(['rcs', 'rcs', 'rcsT']) };
    const archive = dice.chance(25) ? '--whole-archive liba.a --no-whole-archive' : 'liba.a';
    inputs.splice(dice.pick([inputs.length, inputs.length, afterObjects]), 0, archive);
  }
  if (chained) inputs.push('-rpath-link=.');
  const options = chooseOptions(dice, processor, { output, versioned: own.versioned, names });
  return {
    target,
    files: { ...files, ...options.files },
    commands,
    ...(dice.chance(8) && { script: OWN_SCRIPT }),
    args: [output, ...options.words].join(' '),
    inputs: inputs.join(' '),
  };
}
