// The global offset table: words that hold what code cannot, because it is not known until load time.
//
// For an ordinary symbol that is its address. A thread-local variable has one address for each
// thread, and code finds it in one of four ways, from the most general to the quickest:
//
//   general dynamic   __tls_get_addr(&pair), where the pair is a module number and an offset in its block
//   local dynamic     the same, once, with offset 0; variables are then at known offsets from the result
//   initial exec      the thread pointer + an offset that is read from the GOT
//   local exec        the thread pointer + an offset that the linker knows; no GOT entry
//
// An entry is filled when the first relocation uses it, which is also the order of its relocations.

import { ABSOLUTE_INDEX } from '../elf/constants';
import type { InputSection } from '../model/section';
import type { Site } from '../model/site';
import type { LoaderTypes, Supplier } from './abi';
import type { Needs } from './needs';
import * as policy from './policy';
import { grow, type LoaderRelocations } from './sections';
import type { Tables } from './tables';

type Word = Extract<keyof LoaderTypes, 'gotAddress' | 'module' | 'blockOffset' | 'threadOffset'> | 'zero';

const MODULE_WORDS: Word[] = ['module', 'zero'];

/** The words of each kind of entry, in the order that a symbol's entries are laid out. */
const ENTRIES: [entry: number, words: Word[]][] = [
  [policy.MODULE_ENTRY, MODULE_WORDS],
  [policy.PAIR_ENTRY, ['module', 'blockOffset']],
  [policy.BLOCK_OFFSET_ENTRY, ['blockOffset']],
  [policy.THREAD_OFFSET_ENTRY, ['threadOffset']],
  [policy.ADDRESS_ENTRY, ['gotAddress']],
];

const wordLists: Word[][] = [];
const listWords = (entries: number): Word[] => ENTRIES.flatMap(([entry, words]) => (entries & entry ? words : []));
const wordsOf = (entries: number): Word[] => (wordLists[entries & policy.GOT_ENTRIES] ??= listWords(entries));

/** An executable is always module 1. */
const EXECUTABLE_MODULE = 1;

export class Got {
  readonly relocations: LoaderRelocations;
  readonly section: InputSection;
  wantsOwnModule = false;
  private ownModule = -1;
  private ownModuleFilled = false;

  constructor(private readonly tables: Tables) {
    this.relocations = tables.sections.relocationsFor('.got');
    this.section = tables.abi.addGot();
  }

  allocate(needs: Needs): void {
    if (!(needs.wants & policy.GOT_ENTRIES)) return;
    if (this.isPlainAddress(needs)) {
      needs.got = this.place(1);
      return;
    }
    const { abi, binding } = this.tables;
    if (
      needs.wants & policy.MODULE_ENTRY &&
      !abi.conventions.moduleEntryPerSymbol &&
      binding.bindsLocally(needs.global)
    ) {
      needs.wants &= ~policy.MODULE_ENTRY;
      this.wantsOwnModule = true;
    }
    const words = wordsOf(needs.wants);
    if (words.length === 0) return;
    this.tables.importIfUndefined(needs.global);
    needs.got = this.place(words.length);
    if (this.pack(needs)) return;
    let count = 0;
    for (let i = 0; i < words.length; i++) if (this.isRelocated(words[i], this.supplier(needs, words[i]))) count++;
    this.relocationsOf(needs).reserve(count || (abi.spareGotRelocations?.(needs) ?? 0));
  }

  allocateOwnModule(): void {
    if (!this.wantsOwnModule) return;
    const { abi, binding } = this.tables;
    this.ownModule = this.place(MODULE_WORDS.length);
    this.relocations.reserve(binding.shared ? 1 : (abi.spareGotRelocations?.(undefined) ?? 0));
  }

  /** The offset in the GOT of an entry for a relocation's symbol, or -1 if the scan made none. */
  entryFor(site: Site, entry: number): number {
    const { needs: table, sections } = this.tables;
    const needs = entry === policy.OWN_MODULE ? undefined : table.find(site.file, site.symbolIndex);
    if (needs === undefined || !(needs.wants & entry)) {
      return entry & (policy.OWN_MODULE | policy.MODULE_ENTRY) ? this.ownModuleEntry(site) : -1;
    }
    if (!needs.gotFilled) {
      needs.gotFilled = true;
      if (this.isPlainAddress(needs)) sections.setWord(this.section, needs.got, site.S + (site.mode & 1), site.SHigh);
      else this.fillAll(needs, site);
    }
    const earlier = needs.wants & policy.GOT_ENTRIES & (entry - 1);
    return earlier ? needs.got + wordsOf(earlier).length * sections.wordSize : needs.got;
  }

  /** Relaxed code may leave an import's entry unused. Its relocation is made all the same. */
  fillUnused(needs: Needs): void {
    const { abi, sections } = this.tables;
    if (needs.gotFilled || !(needs.wants & policy.ADDRESS_ENTRY) || this.supplier(needs, 'gotAddress') !== 'lookup')
      return;
    this.relocations.add(sections.place(this.section, needs.got), abi.types.gotAddress, needs.global?.dynamicIndex);
  }

  /** Who supplies a symbol's thread-local entries. */
  tlsSupplier(needs: Needs): Supplier {
    const { abi, binding } = this.tables;
    const { global } = needs;
    let usual: Supplier = 'linker';
    if (this.isLookedUp(needs)) usual = 'lookup';
    else if (binding.staysZero(global)) usual = 'linker';
    else if (binding.shared || (binding.positionIndependent && !binding.bindsLocally(global))) usual = 'placement';
    return abi.tlsSupplier?.(needs, usual) ?? usual;
  }

  /** All that most firmware has: one word, which the linker fills in. */
  private isPlainAddress(needs: Needs): boolean {
    const { dynamic, binding } = this.tables;
    const isAddress = (needs.wants & policy.GOT_ENTRIES) === policy.ADDRESS_ENTRY;
    return isAddress && !dynamic && !binding.positionIndependent && !needs.indirect;
  }

  /** Whether the word of an entry would get a relative relocation, in a link that packs those. */
  private isForPacking(needs: Needs | undefined, word: Word): boolean {
    if (!this.tables.runtime?.packed || word !== 'gotAddress' || !needs || needs.indirect) return false;
    return (needs.wants & policy.GOT_ENTRIES) === policy.ADDRESS_ENTRY && this.supplier(needs, word) === 'placement';
  }

  /** True if the packed table takes the entry on. Quirk: an absolute symbol's is not relocated, and keeps its room for a record. */
  private pack(needs: Needs): boolean {
    if (!this.isForPacking(needs, 'gotAddress') || (needs.global && this.tables.staysPut(needs.global))) return false;
    const { abi, runtime, sections } = this.tables;
    if (!runtime?.packed?.offer(this.section, needs.got)) return false;
    if (abi.conventions.keepsEmptiedTables) sections.staying.add(this.relocations.section);
    return true;
  }

  private fillAll(needs: Needs, site: Site): void {
    const { wordSize } = this.tables.sections;
    const words = wordsOf(needs.wants);
    for (let i = 0; i < words.length; i++) {
      this.fill(needs.got + i * wordSize, words[i], this.supplier(needs, words[i]), needs, site);
    }
  }

  private ownModuleEntry(site: Site): number {
    if (this.ownModule >= 0 && !this.ownModuleFilled) {
      this.ownModuleFilled = true;
      this.fill(this.ownModule, 'module', this.tables.binding.shared ? 'placement' : 'linker', undefined, site);
    }
    return this.ownModule;
  }

  private place(words: number): number {
    const size = words * this.tables.sections.wordSize;
    return this.tables.abi.placeInGot?.(size) ?? grow(this.section, size);
  }

  private isLookedUp({ global }: Needs): boolean {
    const { binding, dynamic } = this.tables;
    if (!dynamic || global === undefined || global.dynamicIndex < 0) return false;
    return !binding.bindsLocally(global) && !binding.staysZero(global);
  }

  private supplier(needs: Needs, word: Word): Supplier {
    if (word !== 'gotAddress') return this.tlsSupplier(needs);
    const usual = this.addressSupplier(needs);
    return this.tables.abi.addressSupplier?.(needs, usual) ?? usual;
  }

  private addressSupplier(needs: Needs): Supplier {
    const { abi, binding } = this.tables;
    const { global, file, index } = needs;
    if (this.isLookedUp(needs)) return 'lookup';
    if (needs.indirect && !needs.pltIsAddress) return 'placement';
    const absolute = global ? this.tables.staysPut(global) : file?.symbolSectionIndex(index) === ABSOLUTE_INDEX;
    const moves =
      binding.positionIndependent && !binding.staysZero(global) && (!absolute || abi.conventions.movesAbsolutes);
    return moves ? 'placement' : 'linker';
  }

  private isRelocated(word: Word, supplier: Supplier): boolean {
    if (supplier === 'linker' || word === 'zero') return false;
    return supplier === 'lookup' || word !== 'blockOffset' || this.tables.abi.conventions.relocatesBlockOffsets;
  }

  private relocationsOf(needs: Needs | undefined): LoaderRelocations {
    return this.tables.tableFor(needs, this.relocations);
  }

  private fill(offset: number, word: Word, supplier: Supplier, needs: Needs | undefined, site: Site): void {
    const { tables, section } = this;
    if (word === 'zero') return;
    const address = site.S + (site.mode & 1);
    const high = word === 'gotAddress' ? site.SHigh : word === 'module' ? 0 : tables.inBlockHigh(site);
    if (!this.isRelocated(word, supplier) || this.isForPacking(needs, word)) {
      const known = word === 'gotAddress' ? address : word === 'module' ? EXECUTABLE_MODULE : tables[word](address);
      tables.sections.setWord(section, offset, known, high);
      return;
    }
    const { types } = tables.abi;
    const relocations = this.relocationsOf(needs);
    const place = tables.sections.place(section, offset);
    if (supplier === 'lookup') {
      relocations.add(place, types[word], needs?.global?.dynamicIndex);
      return;
    }
    const moved = needs?.indirect && !needs.pltIsAddress ? types.indirect : types.relative;
    const addend = word === 'gotAddress' ? address : word === 'module' ? 0 : tables.inBlock(address);
    relocations.add(place, word === 'gotAddress' ? moved : types[word], 0, addend, high);
    const { presetsGot } = tables.abi.conventions;
    if (!tables.explicitAddends || (presetsGot === 'addresses' ? word === 'gotAddress' : presetsGot))
      tables.sections.setWord(section, offset, addend, high);
  }
}
