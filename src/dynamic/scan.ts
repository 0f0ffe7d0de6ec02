// The pass over the relocations of allocated sections that notes what each asks of its symbol.
// Every link runs it, and in a firmware link nearly every relocation asks for nothing, so that case
// costs a few array reads.

import { STT_GNU_IFUNC } from '../elf/constants';
import { ABSOLUTE_INDEX, placeIn } from '../elf/object';
import { ALLOC, EXCLUDED, type InputSection } from '../elf/section';
import { type GlobalSymbol, WATCHED } from '../resolve/symbol';
import { isAbsolute } from './binding';
import { addToTally } from './needs';
import * as policy from './policy';
import type { Tables } from './tables';

const LOADER_EFFECTS = policy.LOADER | policy.LOADER_IF_FOREIGN;
/** The effects that matter for a symbol that no other module can be involved with. */
const ALWAYS = policy.STATIC_TLS | policy.REFUSED | policy.LOADER;

export function scanRelocations(tables: Tables): void {
  const { abi, link } = tables;
  for (const name of abi.watched ?? []) {
    const symbol = link.symbols.find(name);
    if (symbol) symbol.marks |= WATCHED;
  }
  let first = abi.addSections !== undefined;
  for (const file of link.files) {
    if (file.role !== 'object' && file.role !== 'lto-output') continue;
    for (let n = 0; n < file.sections.length; n++) {
      const section = file.sections[n];
      if ((section.traits & (ALLOC | EXCLUDED)) !== ALLOC || section.relocations.count === 0) continue;
      if (section.discarded) continue;
      if (first) tables.begin(file);
      first = false;
      scanSection(tables, section);
    }
  }
}

function scanSection(tables: Tables, section: InputSection): void {
  const { abi, dynamic, effects: byType } = tables;
  const { file, relocations } = section;
  const { firstGlobal, symbolCount, globals } = file;
  for (let i = 0; i < relocations.count; i++) {
    const type = relocations.type(i);
    const index = relocations.symbol(i);
    // A bad index is reported when the relocation is applied.
    if (index >= symbolCount) continue;
    let effects = type < byType.length ? byType[type] : 0;
    const global = index < firstGlobal ? undefined : globals[index - firstGlobal]?.real;
    const indirect = (global === undefined ? file.symbolType(index) : global.type) === STT_GNU_IFUNC;
    if (effects & policy.INSPECT || indirect || (global !== undefined && global.marks & WATCHED)) {
      effects = abi.inspect(section, i, global, effects);
    }
    if (!indirect && !(dynamic && global !== undefined) && !(effects & policy.GOT)) {
      effects &= global === undefined || global.defined ? ALWAYS : ALWAYS | LOADER_EFFECTS;
    }
    if (effects !== 0) note(tables, section, i, global, indirect, effects);
  }
}

function note(
  tables: Tables,
  section: InputSection,
  i: number,
  global: GlobalSymbol | undefined,
  indirect: boolean,
  effects: number,
): void {
  const { file, relocations } = section;
  const index = relocations.symbol(i);
  if (effects & policy.REFUSED) {
    tables.refuse(
      tables.names[relocations.type(i)],
      global ? global.name : 'a local symbol',
      placeIn(section, relocations.offset(i)),
    );
    return;
  }
  if (effects & policy.GOT) tables.needGot();
  if (effects & policy.OWN_MODULE) tables.needGot().wantsOwnModule = true;
  if (effects & policy.STATIC_TLS) tables.staticTls = true;
  if (indirect || effects & (policy.GOT_ENTRIES | policy.DESCRIPTOR) || (global !== undefined && tables.dynamic)) {
    const needs = tables.needs.of(file, index);
    needs.wants |= effects;
    if (effects & policy.PLT && (indirect || (global !== undefined && tables.dynamic))) needs.pltUses++;
  }
  if (!(effects & LOADER_EFFECTS) || !mayNeedLoader(tables, section, index, global, effects)) return;

  // The table is made now, even if it stays empty: scripts see it, and so does the map.
  tables.sections.relocationsFor(section.name);
  if (global === undefined && !indirect) {
    addToTally(tables.localTallies(file.symbolSection(index) ?? section), section, false);
  } else {
    const needs = tables.needs.of(file, index);
    needs.tallies ??= [];
    addToTally(needs.tallies, section, !(effects & policy.LOADER));
  }
}

function mayNeedLoader(
  { abi: { habits }, binding }: Tables,
  { file }: InputSection,
  index: number,
  global: GlobalSymbol | undefined,
  effects: number,
): boolean {
  if (!binding.positionIndependent && !habits.patchesExecutables) return false;
  const always = (effects & policy.LOADER) !== 0;
  if (global === undefined) return always && file.symbolSectionIndex(index) !== ABSOLUTE_INDEX;
  if (habits.reservesEagerly || !binding.bindsLocally(global)) return true;
  return always && (habits.movesAbsolutes || !isAbsolute(global));
}
