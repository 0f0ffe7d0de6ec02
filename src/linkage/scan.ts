// The pass over the relocations of allocated sections that notes what each asks of its symbol.
// Every link runs it, and in a firmware link nearly every relocation asks for nothing. So one short
// loop passes over those, and stops only for the rest.

import { recordSizes } from '../base/bytes';
import { ABSOLUTE_INDEX, STT_GNU_IFUNC } from '../elf/constants';
import type { Relocations } from '../elf/relocations';
import { digestOf } from '../model/digest';
import { type ObjectFile, placeIn } from '../model/object';
import { resolving } from '../model/phases';
import { ALLOC, DEBUG, EXCLUDED, type InputSection } from '../model/section';
import { DEFINED_WEAK, type GlobalSymbol, WATCHED } from '../model/symbol';
import * as policy from './policy';
import { LOADER_EFFECTS } from './policy';
import type { Tables } from './tables';

/** The effects that matter for a symbol that no other module can be involved with. */
const ALWAYS = policy.STATIC_TLS | policy.REFUSED | policy.LOADER;

const isSpecial = ({ type, flags }: GlobalSymbol): boolean => type === STT_GNU_IFUNC || (flags & WATCHED) !== 0;

export class Scan {
  /** 1 for each type of relocation that was met outside debug sections, up to the last that the policy has. */
  readonly met: Uint8Array;
  private readonly symbolSize: number;

  /** False if no global symbol is such that every relocation against it must be examined. */
  private anySpecial = true;

  constructor(private readonly tables: Tables) {
    this.met = new Uint8Array(tables.effects.length);
    this.symbolSize = recordSizes(tables.link.format).symbol;
  }

  run(): void {
    const { tables } = this;
    const { abi, link } = tables;
    for (const name of abi.watched ?? []) {
      const symbol = link.symbols.find(name);
      if (symbol) resolving(symbol).flags |= WATCHED;
    }
    this.anySpecial = tables.dynamic || link.symbols.all.some(isSpecial);
    for (const file of link.files) if (file.isCompiled && !this.isIdle(file)) this.scanSections(file.sections);
  }

  /** True if the file's digest shows that none of its relocations asks for anything. */
  private isIdle(file: ObjectFile): boolean {
    const { link, begun, abi, dynamic } = this.tables;
    const relocations = link.keeper.keeps && !dynamic && (begun || !abi.addSections) && digestOf(file);
    return !!relocations && this.skipIdle(file, relocations, 0) === relocations.count;
  }

  private scanSections(sections: readonly InputSection[]): void {
    const { tables } = this;
    for (let n = 0; n < sections.length; n++) {
      const section = sections[n];
      if (section.flags & (DEBUG | EXCLUDED)) continue;
      const { file, relocations } = section;
      const { count } = relocations;
      if (count === 0) continue;
      const loaded = section.flags & ALLOC && (section.output === undefined || !section.discarded);
      if (loaded && !tables.begun && tables.abi.addSections) tables.begin(file);
      for (let i = this.skipIdle(file, relocations, 0); i < count; i = this.skipIdle(file, relocations, i + 1)) {
        if (loaded) this.examine(section, i);
      }
    }
  }

  /** The first relocation from `i` on that may ask for something. It makes no calls, since it runs before V8 has compiled it. */
  private skipIdle(file: ObjectFile, relocations: Relocations, i: number): number {
    const { view, count, stride, wide, little } = relocations;
    const { bytes, firstGlobal, globals } = file;
    const { met, symbolSize, anySpecial } = this;
    const { effects: byType, dynamic } = this.tables;
    const symbolTypes = file.symbols + (wide ? 4 : 12);
    let at = relocations.start + i * stride + (!wide ? 4 : little ? 12 : 8);
    for (; i < count; i++, at += stride) {
      const info = view.getInt32(at, little);
      const type = wide ? view.getUint32(little ? at - 4 : at + 4, little) : info & 0xff;
      const index = info >>> (wide ? 0 : 8);
      let effects = 0;
      if (type < byType.length) {
        effects = byType[type];
        met[type] = 1;
      }
      if (effects & (ALWAYS | policy.GOT | policy.INSPECT)) break;
      if (index < firstGlobal) {
        if ((bytes[symbolTypes + index * symbolSize] & 15) === STT_GNU_IFUNC) break;
        continue;
      }
      if (!anySpecial && !(effects & LOADER_EFFECTS)) continue;
      const global = globals[index - firstGlobal]?.real;
      if (global === undefined || dynamic || global.type === STT_GNU_IFUNC || global.flags & WATCHED) break;
      if (global.state < DEFINED_WEAK && effects & LOADER_EFFECTS) break;
    }
    return i;
  }

  private examine(section: InputSection, i: number): void {
    const { tables } = this;
    const { file, relocations } = section;
    const type = relocations.type(i);
    const index = relocations.symbol(i);
    // A bad index is reported when the relocation is applied.
    if (index >= file.symbolCount) return;
    const global = index < file.firstGlobal ? undefined : file.globals[index - file.firstGlobal]?.real;
    const indirect = (global === undefined ? file.symbolType(index) : global.type) === STT_GNU_IFUNC;
    let effects = type < tables.effects.length ? tables.effects[type] : 0;
    if (effects & policy.INSPECT || indirect || (global !== undefined && global.flags & WATCHED)) {
      effects = tables.abi.inspect(section, i, global, effects);
    }
    const mayHavePlt = indirect || (global !== undefined && tables.dynamic);
    if (!mayHavePlt && !(effects & policy.GOT)) {
      effects &= global === undefined || global.state >= DEFINED_WEAK ? ALWAYS : ALWAYS | LOADER_EFFECTS;
    }
    if (effects === 0) return;
    if (effects & policy.REFUSED) {
      tables.refuse(tables.names[type], global?.name ?? 'a local symbol', placeIn(section, relocations.offset(i)));
      return;
    }
    if (effects & policy.GOT && tables.got === undefined) tables.needGot();
    if (effects & policy.OWN_MODULE) tables.needGot().wantsOwnModule = true;
    if (effects & policy.STATIC_TLS) tables.staticTls = true;
    if (mayHavePlt || effects & (policy.GOT_ENTRIES | policy.DESCRIPTOR)) {
      const needs = global ? tables.needs.ofGlobal(global) : tables.needs.of(file, index);
      needs.wants |= effects;
      if (mayHavePlt && effects & policy.PLT) needs.wantsPlt = true;
    }
    if (effects & LOADER_EFFECTS) this.notePlace(section, index, global, effects);
  }

  /** Its table must exist before sections get their outputs. Whether it takes room there is for runtime/places.ts. */
  private notePlace(section: InputSection, index: number, global: GlobalSymbol | undefined, effects: number): void {
    const { tables } = this;
    const kind = effects & this.possiblePlaces(section.file, index, global);
    if (kind === 0) return;
    if (global !== undefined && tables.dynamic) tables.needs.ofGlobal(global).possiblePlaces |= kind;
    const listed = tables.sectionsWithPlaces;
    if (listed.length > 0 && listed[listed.length - 1] === section) return;
    listed.push(section);
    tables.sections.relocationsFor(section.name);
  }

  /** PLACE 1 and 2 in docs/rules/dynamic.md. */
  private possiblePlaces(file: ObjectFile, index: number, global: GlobalSymbol | undefined): number {
    const { binding, abi } = this.tables;
    if (!binding.positionIndependent && !abi.conventions.patchesExecutables) return 0;
    if (global === undefined) return file.symbolSectionIndex(index) === ABSOLUTE_INDEX ? 0 : policy.LOADER;
    if (abi.conventions.reservesEagerly || !binding.bindsLocally(global)) return LOADER_EFFECTS;
    return this.tables.staysPut(global) ? 0 : policy.LOADER;
  }
}
