// Places in code and data that the loader must fill in. The scan counted every place that might be
// one. Here the counts become room in the relocation tables, once it is known where each symbol binds,
// and later each relocation is either resolved or handed on to the loader.

import { demangle } from '../../demangle';
import { ABSOLUTE_INDEX, STT_GNU_IFUNC, STV_DEFAULT } from '../../elf/constants';
import { isAbsolute, isOwn } from '../../model/binding';
import { placeIn } from '../../model/object';
import { DROPPED, placeAfterEdit, REWRITTEN } from '../../model/output-edit';
import { ABSOLUTE } from '../../model/output-section';
import type { RelocationKind } from '../../model/relocation-kinds';
import { type InputSection, TLS } from '../../model/section';
import type { Site } from '../../model/site';
import { type GlobalSymbol, UNDEFINED, UNDEFINED_WEAK, USED_BY_OBJECT } from '../../model/symbol';
import { isReadOnly, type Needs, type Tally } from '../needs';
import * as policy from '../policy';
import type { Tables } from '../tables';
import type { Runtime } from './runtime';

const FOR_LOADER = policy.LOADER | policy.LOADER_IF_FOREIGN;
const THROUGH_GOT = policy.GOT_ENTRIES | policy.OWN_MODULE | policy.DESCRIPTOR;

export class Places {
  /** The first read-only section that the loader must write to, and the symbol that it must store. */
  textRelocation: { section: InputSection; symbol: GlobalSymbol | undefined } | undefined = undefined;
  private readonly tables: Tables;
  /** The section that is being relocated. */
  private current: Pick<Tally, 'section' | 'table'> | undefined = undefined;

  constructor(private readonly runtime: Runtime) {
    this.tables = runtime.tables;
  }

  reserveForLocals(): void {
    this.tables.localTallies.values().forEach(this.reserveForLocal, this);
  }

  private reserveForLocal(tallies: Tally[]): void {
    for (let i = tallies.length - 1; i >= 0; i--) {
      const tally = tallies[i];
      if (tally.section.discarded) continue;
      tally.table.reserve(tally.count);
      if (isReadOnly(tally)) this.noteReadOnly(tally.section, undefined);
    }
  }

  /** The loader must write to a read-only section. The map names the first global symbol that makes it. */
  noteReadOnly(section: InputSection, symbol: GlobalSymbol | undefined): void {
    const { abi, link, remarks } = this.tables;
    const isListed = symbol ? this.textRelocation === undefined : abi.conventions.listsTextRelocations;
    this.textRelocation ??= { section, symbol };
    if (!isListed) return;
    const against = symbol ? `against \`${link.options.demangle ? demangle(symbol.name) : symbol.name}' ` : '';
    const group = section.group ? `[${section.group.signature}]` : '';
    remarks.push(`${section.file.name}: dynamic relocation ${against}in read-only section \`${section.name}${group}'`);
  }

  reserve(needs: Needs): void {
    const { tables } = this;
    if (needs.tallies === undefined) return;
    const { global } = needs;
    const tallies = global ? this.stillNeeded(global, needs, needs.tallies) : needs.tallies;
    needs.tallies = tallies.length > 0 ? tallies : undefined;
    for (const { section, table, count } of tallies) {
      if (section.discarded && !(global && tables.abi.conventions.reservesEagerly)) continue;
      tables.tableFor(needs, table).reserve(count);
    }
    const tally = this.textRelocation ? undefined : tallies.findLast(isReadOnly);
    if (tally && global) this.noteReadOnly(tally.section, global);
  }

  /** Like `RelocationKind.prepare`. */
  relocate(site: Site, kind: RelocationKind, needs: Needs | undefined, effects: number): RelocationKind | undefined {
    if (effects & FOR_LOADER && this.isForLoader(site, needs, effects)) return this.handOn(site, kind, needs, effects);
    if (site.home !== undefined) return kind;
    const { global } = site;
    const isElsewhere = global?.defined && global.section !== ABSOLUTE;
    const isServed = effects & THROUGH_GOT || (effects & policy.CALLED && needs?.plt) || kind.field.size === 0;
    if (!isElsewhere || isServed || placeAfterEdit(site.section, site.offset) === DROPPED) return kind;
    site.error('unresolvable-relocation', `unresolvable ${kind.name} relocation against symbol \`${global.name}'`, [
      `${global.file?.name} defines it, and this instruction cannot reach another module. Compile ${site.file.name} with -fPIC.`,
    ]);
    return undefined;
  }

  /** Reports text relocations, if that was asked for. */
  check(): void {
    const { abi, sections, link } = this.tables;
    const { options, diagnostics } = link;
    const report = options.dynamic.textRelocations;
    if (this.textRelocation === undefined) return;
    const { section, symbol } = this.textRelocation;
    const { file, name } = section;
    const output = { shared: 'a shared object', pie: 'a PIE', executable: 'a PDE', relocatable: '' }[options.kind];
    const against = symbol ? `against \`${options.demangle ? demangle(symbol.name) : symbol.name}' ` : '';
    const culprit = `${file.name}: relocation ${against}in read-only section \`${name}'`;
    const notes = [culprit, `The loader would have to write to it. Compile ${file.name} with -fPIC.`];
    if (symbol && (report === 'warn' || report === 'error')) diagnostics.warn('text-relocation', culprit);
    // Such a loader takes away the right to execute while it patches, and calls the IFUNC resolvers meanwhile.
    const indirect = abi.conventions.gathersIndirect ? sections.relocationsFor('.iplt').records : [];
    if (indirect.some((record) => record.symbol === 0)) {
      const risked = abi.conventions.risksIndirectText && report !== 'error';
      const text = `text relocations and GNU indirect functions ${risked ? 'may' : 'will'} result in a segfault at runtime`;
      diagnostics[risked ? 'warn' : 'error']('text-relocation', text, { notes });
    } else if (report === 'error')
      diagnostics.error('text-relocation', 'read-only segment has dynamic relocations', { notes });
    else if (report === 'warn') diagnostics.warn('text-relocation', `creating DT_TEXTREL in ${output}`, { notes });
  }

  private stillNeeded(symbol: GlobalSymbol, needs: Needs, tallies: Tally[]): Tally[] {
    const { tables } = this;
    const { binding } = tables;
    const cannotBeFound = symbol.state === UNDEFINED && symbol.visibility !== STV_DEFAULT;
    if (binding.staysZero(symbol) || (cannotBeFound && tables.abi.conventions.importsUndefined)) return [];
    if (!binding.positionIndependent) {
      const isOptional = symbol.state === UNDEFINED_WEAK && (symbol.flags & USED_BY_OBJECT) !== 0;
      const isWorthLooking =
        isOptional &&
        !tables.abi.conventions.patchesOnlyVariables &&
        (binding.importsWeak === true || !tallies.some(isReadOnly));
      if (isOwn(symbol) || !(needs.imported || isWorthLooking)) return [];
      tables.importIfUndefined(symbol);
      return symbol.dynamicIndex < 0 ? [] : tallies;
    }
    if (binding.callsLocally(symbol)) {
      for (const tally of tallies) {
        tally.count -= tally.ifForeign;
        tally.ifForeign = 0;
      }
    }
    const left = tallies.filter(({ count }) => count > 0);
    if (left.length > 0) tables.importIfUndefined(symbol);
    return left;
  }

  private isForLoader(site: Site, needs: Needs | undefined, effects: number): boolean {
    if (effects & policy.ROOM_ONLY) return false;
    if (site.global === undefined) {
      return (effects & policy.LOADER) !== 0 && site.file.symbolSectionIndex(site.symbolIndex) !== ABSOLUTE_INDEX;
    }
    // Room was made for `__ehdr_start` in the hope that the header would be loaded.
    if (
      site.global.state === UNDEFINED_WEAK &&
      site.global.visibility !== STV_DEFAULT &&
      !this.tables.abi.conventions.importsUndefined
    )
      return false;
    const tallies = needs?.tallies;
    return tallies !== undefined && ((effects & policy.LOADER) !== 0 || tallies.some(({ ifForeign }) => ifForeign > 0));
  }

  private isByName(symbol: GlobalSymbol): boolean {
    const { abi, binding } = this.tables;
    if (symbol.dynamicIndex < 0) return false;
    if (abi.conventions.namesIndirect && binding.shared && symbol.type === STT_GNU_IFUNC) return true;
    return !binding.bindsLocally(symbol) || (abi.conventions.namesProtected && !binding.prefersOwn(symbol));
  }

  private handOn(
    site: Site,
    kind: RelocationKind,
    needs: Needs | undefined,
    effects: number,
  ): RelocationKind | undefined {
    const { tables } = this;
    const { abi, explicitAddends } = tables;
    const { section, global } = site;
    if (this.current?.section !== section) {
      this.current = { section, table: tables.sections.relocationsFor(section.name) };
    }
    const table = needs ? tables.tableFor(needs, this.current.table) : this.current.table;
    const offset = placeAfterEdit(section, site.offset);
    const isConstant = abi.conventions.blanksAbsolutes && global && isAbsolute(global) && global.dynamicIndex < 0;
    if (offset === DROPPED || offset === REWRITTEN || isConstant) {
      table.add(0, 0);
      return offset === DROPPED ? undefined : kind;
    }
    const place = tables.sections.place(section, offset);
    const type = abi.loaderType(site.type, place);
    if (global && !isOwn(global) && abi.refusesForeign?.(type)) {
      tables.refuse(kind.name, global.name, placeIn(section, site.offset));
      return undefined;
    }

    const value = (type === abi.types.module ? 1 : site.S + (site.mode & 1)) + site.A;
    const indirect = needs?.indirect && !needs.pltIsAddress;
    let inPlace = value;
    if (global && this.isByName(global)) {
      table.add(place, type, global.dynamicIndex, site.A, site.AHigh);
      inPlace = site.A;
    } else if (type === abi.types.word || !explicitAddends) {
      table.add(place, indirect ? abi.types.indirect : abi.types.relative, 0, value, site.SHigh + site.AHigh);
      if (abi.conventions.presetsPlaces && !indirect) return kind;
    } else if (indirect) {
      site.error(
        'unsupported-relocation',
        `relocation ${kind.name} for indirect function ${site.symbolName} unsupported`,
      );
    } else {
      // Only a whole word can be relative to the load address. The rest is relative to a section's symbol.
      const output = site.home === ABSOLUTE ? undefined : site.home?.output;
      const symbol = output === undefined || output.flags & TLS ? 0 : this.runtime.symbols.sectionSymbol(output);
      table.add(place, type, symbol, output && effects & policy.IN_BLOCK ? tables.inBlock(value) : value);
    }
    site.high = 0;
    kind.field.write(site, explicitAddends ? 0 : inPlace);
    return undefined;
  }
}
