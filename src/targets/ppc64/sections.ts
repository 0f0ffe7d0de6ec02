// The sections that every 64-bit PowerPC link starts with, in the file that the map calls `linker stubs`.

import { SHT_PROGBITS, SHT_RELA } from '../../elf/constants';
import { CONSTANT, LoaderRelocations, type TableSections, WRITABLE, ZEROED } from '../../linkage/sections';
import type { LinkFacts } from '../../model/link-facts';
import { resolving } from '../../model/phases';
import { CODE, type InputSection } from '../../model/section';
import { DEFINED_BY_LINKER, DEFINED_BY_OBJECT, UNSEEN, USED_BY_OBJECT } from '../../model/symbol';

export interface OwnSections {
  /** Sends the first call of each function to the loader. */
  resolver: InputSection;
  /** Stubs that stand for the address of a library's function. */
  globalEntries: InputSection;
  unwind: InputSection | undefined;
  indirectSlots: InputSection;
  /** The addresses that long-branch stubs load. */
  farTargets: InputSection;
  farTargetRelocations: LoaderRelocations | undefined;
  /** PLT entries for functions of this module. */
  localSlots: InputSection;
  localSlotRelocations: LoaderRelocations | undefined;
}

export function addOwnSections({ options, format }: LinkFacts, sections: TableSections): OwnSections {
  const resolver = sections.add('.glink', CONSTANT | CODE, 8);
  const globalEntries = sections.add('.glink', CONSTANT | CODE, 4);
  const unwind = options.linkerUnwindInfo ? sections.addFixed('.eh_frame', SHT_PROGBITS, CONSTANT, 4) : undefined;
  const indirectSlots = sections.add('.iplt', ZEROED);
  sections.relocationsFor('.iplt');
  const farTargets = sections.addFixed('.branch_lt', SHT_PROGBITS, WRITABLE, 8);
  const localSlots = sections.add('.branch_lt', WRITABLE);
  const moves = options.kind === 'pie' || options.kind === 'shared';
  const far = moves
    ? new LoaderRelocations(sections.addFixed('.rela.branch_lt', SHT_RELA, CONSTANT, 8), format)
    : undefined;
  if (far) sections.relocationTables.set('far targets', far);
  return {
    resolver,
    globalEntries,
    unwind,
    indirectSlots,
    farTargets,
    farTargetRelocations: far,
    localSlots,
    localSlotRelocations: moves ? sections.relocationsFor('.branch_lt') : undefined,
  };
}

/** Names a piece of generated code, unless the name is taken. */
export function label({ symbols }: LinkFacts, name: string, section: InputSection, offset: number): void {
  const symbol = symbols.entry(name);
  if (symbol.state !== UNSEEN) return;
  resolving(symbol).define(section, offset);
  resolving(symbol).flags |= DEFINED_BY_OBJECT | USED_BY_OBJECT | DEFINED_BY_LINKER;
  resolving(symbol).makeLocal();
}

export const idText = (id: number): string => id.toString(16).padStart(8, '0');
