// Which places the loader fills in, and room for their relocations (PLACE 1 and 3 to 5 in docs/rules/dynamic.md).
//
// The tables must have their sizes before any address is known, and the answer for a place depends on how its symbol
// binds, which is settled only after the scan. So the scan counts nothing. It lists the sections that have places, and:
//
//   survey    reads their relocations as edits have left them, and tells each symbol what kinds of place it has
//   settle    narrows a symbol's kinds to those that get relocations, once its copy or PLT entry is decided
//   reserve   counts, once, the relocations for which `isForLoader` holds
//
// Whoever writes them asks `isForLoader` again, so records and room cannot disagree.

import { STV_DEFAULT } from '../../elf/constants';
import { isOwn } from '../../model/binding';
import type { InputSection } from '../../model/section';
import { type GlobalSymbol, UNDEFINED, UNDEFINED_WEAK, USED_BY_OBJECT } from '../../model/symbol';
import { isForLoader, isReadOnly, type Needs } from '../needs';
import { LOADER, LOADER_EFFECTS } from '../policy';
import type { Tables } from '../tables';
import { TextRelocations } from './text-relocations';

export class Places {
  readonly text: TextRelocations;

  constructor(private readonly tables: Tables) {
    this.text = new TextRelocations(tables);
  }

  /** For a target that makes room for a text relocation itself. */
  noteReadOnly(section: InputSection, global: GlobalSymbol | undefined): void {
    this.text.note(section, global);
  }

  survey(): void {
    for (const section of this.tables.sectionsWithPlaces) this.surveySection(section);
  }

  /** PLACE 3 and 4. It may make the symbol dynamic, so symbols must come in table order. */
  settle(needs: Needs): void {
    const { tables } = this;
    const { global } = needs;
    if (global === undefined || needs.places === 0) return;
    needs.places &= this.kindsThatStand(global, needs);
    if (needs.places !== 0) tables.importIfUndefined(global);
    if (!tables.binding.positionIndependent && global.dynamicIndex < 0) needs.dropPlaces();
  }

  reserve(): void {
    for (const section of this.tables.sectionsWithPlaces) this.reserveFor(section);
    this.text.close();
  }

  private surveySection(section: InputSection): void {
    const { needs: table, effects } = this.tables;
    const { file, relocations } = section;
    const readOnly = isReadOnly({ section });
    for (let i = 0; i < relocations.count; i++) {
      const index = relocations.symbol(i);
      const needs = index < file.firstGlobal ? undefined : table.find(file, index);
      if (needs === undefined) continue;
      const kind = needs.possiblePlaces & effects[relocations.type(i)];
      needs.places |= kind;
      if (kind !== 0 && readOnly) needs.readOnlyPlace ??= section;
    }
  }

  private kindsThatStand(symbol: GlobalSymbol, needs: Needs): number {
    const { binding, abi } = this.tables;
    const isUnfindable = symbol.state === UNDEFINED && symbol.visibility !== STV_DEFAULT;
    if (binding.staysZero(symbol) || (isUnfindable && abi.conventions.importsUndefined)) return 0;
    if (binding.positionIndependent) return binding.callsLocally(symbol) ? LOADER : LOADER_EFFECTS;
    return !isOwn(symbol) && (needs.imported || this.mayTurnUp(symbol, needs)) ? LOADER_EFFECTS : 0;
  }

  /** A fixed program lets the loader look for a weak name, unless that would cost text relocations. */
  private mayTurnUp({ state, flags }: GlobalSymbol, { readOnlyPlace }: Needs): boolean {
    const { binding, abi } = this.tables;
    if (state !== UNDEFINED_WEAK || !(flags & USED_BY_OBJECT) || abi.conventions.patchesOnlyVariables) return false;
    return readOnlyPlace === undefined || binding.importsWeak === true;
  }

  /** True if a relocation goes into the packed table, where it needs no record. */
  private pack(section: InputSection, i: number, needs: Needs | undefined): boolean {
    const { abi, runtime } = this.tables;
    const { relocations } = section;
    if (!runtime?.packed || section.discarded || needs?.indirect) return false;
    const global = needs?.global;
    const isRelative = abi.isPackable?.(section, i, global) ?? runtime.records.isRelative(relocations.type(i), global);
    if (!isRelative || (global && (!global.defined || this.tables.staysPut(global)))) return false;
    return runtime.packed.offer(section, relocations.offset(i));
  }

  private reserveFor(section: InputSection): void {
    const { tables } = this;
    const { file, relocations, discarded } = section;
    if (discarded && !tables.abi.conventions.reservesEagerly) return;
    const usual = tables.sections.relocationsFor(section.name);
    const readOnly = isReadOnly({ section });
    for (let i = 0; i < relocations.count; i++) {
      const effects = tables.effects[relocations.type(i)] & LOADER_EFFECTS;
      const index = relocations.symbol(i);
      if (effects === 0 || (discarded && index < file.firstGlobal)) continue;
      const needs = tables.needs.find(file, index);
      if (!isForLoader(file, index, needs, effects)) continue;
      if (index < file.firstGlobal && needs?.indirect && tables.abi.conventions.ownsIndirectPlaces) continue;
      if (!this.pack(section, i, needs)) tables.tableFor(needs, usual).reserve();
      else if (tables.abi.conventions.keepsEmptiedTables) tables.sections.staying.add(usual.section);
      if (readOnly) this.text.count(section, index, needs);
    }
  }
}
