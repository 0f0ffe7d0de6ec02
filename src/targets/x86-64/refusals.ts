// The references that cannot work in this kind of output, and what to say of them.

import { fail } from '../../base/diagnostic';
import { ABSOLUTE_INDEX, STT_FUNC, STV_DEFAULT } from '../../elf/constants';
import { isReadOnly } from '../../linkage/needs';
import type { Tables } from '../../linkage/tables';
import { isImport, isOwn } from '../../model/binding';
import { placeIn } from '../../model/object';
import { CODE, type InputSection } from '../../model/section';
import type { Site } from '../../model/site';
import * as s from '../../model/symbol';

const VISIBILITIES = ['', 'internal ', 'hidden ', 'protected '];

export function refuseNotPositionIndependent(tables: Tables, section: InputSection, i: number): void {
  const { binding, link, names } = tables;
  const { file, relocations } = section;
  const index = relocations.symbol(i);
  const global = file.global(index);
  const visibility = global && (global.flags & s.PROTECTED_IN_SHARED ? 'protected ' : VISIBILITIES[global.visibility]);
  const kind = global ? `${global.defined ? '' : 'undefined '}${visibility}symbol ` : '';
  const output = binding.shared ? 'a shared object' : binding.positionIndependent ? 'a PIE object' : 'a PDE object';
  const flag = binding.shared ? '-fPIC' : '-fPIE';
  const helps = global === undefined || global.visibility === STV_DEFAULT;
  const what = `relocation ${names[relocations.type(i)]} against ${kind}\`${global?.name ?? file.symbolName(index)}'`;
  const why = binding.positionIndependent
    ? 'This code counts on where the symbol will be, and that is decided only when the program is loaded.'
    : 'The symbol is in a shared library, which may be loaded too far away for this field.';
  const cure = `Compile ${file.name} with ${flag}${link.options.kind === 'pie' ? ', or link with -no-pie' : ''}.`;
  link.diagnostics.error(
    'not-position-independent',
    `${what} can not be used when making ${output}${helps ? `; recompile with ${flag}` : ''}`,
    { place: placeIn(section, relocations.offset(i)), notes: helps ? [why, cure] : [why] },
  );
}

/** Its value is the same wherever the module is loaded, and no other module can supply another. */
export function isConstant(tables: Tables, { file, relocations }: InputSection, i: number): boolean {
  const index = relocations.symbol(i);
  const global = file.global(index);
  if (global === undefined) return file.symbolSectionIndex(index) === ABSOLUTE_INDEX;
  return tables.staysPut(global) && isOwn(global) && tables.binding.callsLocally(global);
}

export function refuseDistanceToConstant(tables: Tables, section: InputSection, i: number, type: number): void {
  const { file, relocations, name } = section;
  const symbol = file.symbolName(relocations.symbol(i));
  tables.link.diagnostics.error(
    'not-position-independent',
    `relocation ${tables.names[type]} against absolute symbol \`${symbol}' in section \`${name}' is disallowed`,
    {
      place: placeIn(section, relocations.offset(i)),
      notes: ['The code moves when it is loaded and the symbol does not, so the distance between them is not known.'],
    },
  );
}

/** The distance from the GOT to a symbol is known only if the symbol is in this module. */
export function refuseForeignOffset(site: Site, { name, visibility }: s.GlobalSymbol): void {
  const against = `undefined ${VISIBILITIES[visibility]}symbol \`${name}'`;
  site.error(
    'not-position-independent',
    `relocation R_X86_64_GOTOFF64 against ${against} can not be used when making a shared object`,
  );
  site.reported = true;
}

/** A library reaches its protected variable directly, and would not notice a copy. */
export function refuseIfCopied({ binding, link }: Tables, section: InputSection, symbol: s.GlobalSymbol): void {
  const mayCopy = !binding.shared && link.options.dynamic.copyRelocations;
  if (!mayCopy || !isReadOnly({ section }) || !isImport(symbol) || s.isFunction(symbol.type)) return;
  const text = `${section.file.name}: copy relocation against non-copyable protected symbol \`${symbol.name}'`;
  fail('protected-copy', `${text} in ${symbol.file?.name}`, {
    notes: [`${symbol.file?.name} would not see the program's changes to it. Compile the program with -fPIC.`],
  });
}

/** Whether a 32-bit distance in read-only bytes might have to reach another module, or address 0 from movable code. */
export function mayNotReach(
  { binding, link }: Tables,
  symbol: s.GlobalSymbol,
  isLocal: boolean,
  mayCopy: boolean,
): boolean {
  const isWeak = symbol.state === s.UNDEFINED_WEAK;
  if (binding.shared) return !isLocal || !(isOwn(symbol) || symbol.flags & s.DEFINED_BY_LINKER);
  if (binding.positionIndependent && isWeak) return !(symbol.flags & s.DEFINED_BY_LINKER);
  if (isLocal) return false;
  const isFunction = ((symbol.section?.flags ?? 0) & CODE) !== 0;
  if (binding.positionIndependent) return isImport(symbol) && symbol.type === STT_FUNC && isFunction;
  const isUncopied = isWeak ? !binding.staysZero(symbol) : isImport(symbol) && !isFunction;
  return isUncopied && !(mayCopy && link.options.dynamic.copyRelocations);
}
