// Writes the loader's relocation for a place (PLACE 5 to 7 in docs/rules/dynamic.md; "Dynamic relocations" in each
// processor's ABI).
//
// If another module may supply the symbol, the record names it, and the loader does the whole sum. Otherwise the value
// is known but for the address that the module is loaded at. A whole address then needs only `RELATIVE`, which adds
// that. Part of one, such as PowerPC's `@ha`, keeps its type, and counts from a section's symbol.
//
// REL has the addend in the place, and RELA in the record.

import { STT_GNU_IFUNC, STV_DEFAULT } from '../../elf/constants';
import { isAbsolute, isImport, isOwn } from '../../model/binding';
import { placeIn } from '../../model/object';
import { DROPPED, placeAfterEdit, REWRITTEN } from '../../model/output-edit';
import { ABSOLUTE } from '../../model/output-section';
import type { RelocationKind } from '../../model/relocation-kinds';
import { type InputSection, TLS } from '../../model/section';
import type { Site } from '../../model/site';
import type { GlobalSymbol } from '../../model/symbol';
import { isForLoader, type Needs } from '../needs';
import * as policy from '../policy';
import type { LoaderRelocations } from '../sections';
import type { Tables } from '../tables';
import type { DynamicSymbols } from './symbols';

const THROUGH_GOT = policy.GOT_ENTRIES | policy.OWN_MODULE | policy.DESCRIPTOR;

function fill(site: Site, kind: RelocationKind, value: number): undefined {
  site.high = 0;
  kind.field.write(site, value);
}

export class PlaceRecords {
  /** The section that is being relocated, and its table. */
  private section: InputSection | undefined = undefined;
  private table: LoaderRelocations | undefined = undefined;

  constructor(
    private readonly tables: Tables,
    private readonly symbols: DynamicSymbols,
  ) {}

  /** Returns `kind` if the linker is to apply the relocation, and undefined if nothing is left to do. */
  relocate(site: Site, kind: RelocationKind, needs: Needs | undefined, effects: number): RelocationKind | undefined {
    if (this.getsRecord(site, needs, effects)) return this.write(site, kind, needs, effects);
    if (site.home !== undefined || site.global === undefined || !isImport(site.global)) return kind;
    const isServed = effects & THROUGH_GOT || (effects & policy.CALLED && needs?.plt);
    if (isServed || kind.field.size === 0 || placeAfterEdit(site.section, site.offset) === DROPPED) return kind;
    site.error('unresolvable-relocation', `unresolvable ${kind.name} relocation against symbol \`${site.symbolName}'`, [
      `${site.global.file?.name} defines it, and this instruction cannot reach another module. Compile ${site.file.name} with -fPIC.`,
    ]);
    return undefined;
  }

  /** PLACE 5: some room stays unused. */
  private getsRecord(site: Site, needs: Needs | undefined, effects: number): boolean {
    if (effects & policy.ROOM_ONLY || !isForLoader(site.file, site.symbolIndex, needs, effects)) return false;
    if (needs?.indirect && site.global === undefined && this.tables.abi.conventions.ownsIndirectPlaces) return false;
    const isMissing = site.undefinedWeak && site.global?.visibility !== STV_DEFAULT;
    return !(isMissing && this.tables.abi.conventions.reservesEagerly);
  }

  /** PLACE 6, a row at a time. */
  private write(
    site: Site,
    kind: RelocationKind,
    needs: Needs | undefined,
    effects: number,
  ): RelocationKind | undefined {
    const { tables } = this;
    const { abi, explicitAddends } = tables;
    const { section, global } = site;
    if (tables.runtime?.packed?.has(section, site.offset)) return kind;
    const table = tables.tableFor(needs, this.tableOf(section));
    const offset = placeAfterEdit(section, site.offset);
    if (offset === DROPPED || offset === REWRITTEN || this.isBlanked(global)) {
      table.add(0, 0);
      return offset === DROPPED ? undefined : kind;
    }

    const place = tables.sections.place(section, offset);
    const type = abi.loaderType(site.type, place);
    if (global !== undefined && abi.refusesForeign?.(type) && !isOwn(global)) {
      tables.refuse(kind.name, global.name, placeIn(section, site.offset));
      return undefined;
    }
    if (global !== undefined && this.goesByName(global)) {
      table.add(place, type, global.dynamicIndex, site.A, site.AHigh);
      return explicitAddends ? fill(site, kind, 0) : undefined;
    }

    const value = (type === abi.types.module ? 1 : site.S + (site.mode & 1)) + site.A;
    if (type !== abi.types.word && explicitAddends)
      return this.writePart(site, kind, table, place, type, value, effects);
    const isChosen = needs?.indirect && !needs.pltIsAddress;
    table.add(place, isChosen ? abi.types.indirect : abi.types.relative, 0, value, site.SHigh + site.AHigh);
    if (abi.conventions.presetsPlaces && !isChosen) return kind;
    return fill(site, kind, explicitAddends ? 0 : value);
  }

  /** The last row. */
  private writePart(
    site: Site,
    kind: RelocationKind,
    table: LoaderRelocations,
    place: number,
    type: number,
    value: number,
    effects: number,
  ): undefined {
    if (site.symbolType === STT_GNU_IFUNC) {
      site.error(
        'unsupported-relocation',
        `relocation ${kind.name} for indirect function ${site.symbolName} unsupported`,
      );
      return undefined;
    }
    const output = site.home === ABSOLUTE ? undefined : site.home?.output;
    const symbol = output === undefined || output.flags & TLS ? 0 : this.symbols.sectionSymbol(output);
    table.add(place, type, symbol, output && effects & policy.IN_BLOCK ? this.tables.inBlock(value) : value);
    return fill(site, kind, 0);
  }

  private isBlanked(global: GlobalSymbol | undefined): boolean {
    if (global === undefined || !this.tables.abi.conventions.blanksAbsolutes) return false;
    return global.dynamicIndex < 0 && isAbsolute(global);
  }

  /** Whether the record for a relocation would need no symbol, and be of a whole word. */
  isRelative(type: number, global: GlobalSymbol | undefined): boolean {
    return type === this.tables.abi.types.word && !(global && this.goesByName(global));
  }

  private goesByName(symbol: GlobalSymbol): boolean {
    const { binding, abi } = this.tables;
    if (symbol.dynamicIndex < 0) return false;
    if (abi.conventions.bindsProtected) return !binding.callsLocally(symbol);
    if (!binding.bindsLocally(symbol)) return true;
    if (abi.conventions.namesIndirect && binding.shared && symbol.type === STT_GNU_IFUNC) return true;
    if (abi.conventions.namesBoundInPie) return !binding.isSymbolic(symbol);
    return abi.conventions.namesBound && !binding.prefersOwn(symbol);
  }

  private tableOf(section: InputSection): LoaderRelocations {
    if (section !== this.section) {
      this.section = section;
      this.table = this.tables.sections.relocationsFor(section.name);
    }
    return this.table as LoaderRelocations;
  }
}
