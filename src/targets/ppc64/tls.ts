// Thread-local code is compiled for the worst case, a library that is loaded late. In an executable
// the linker knows better, and puts a quicker sequence of the same length in its place:
//
//   general or local dynamic          initial exec                      local exec
//   addis 3,2,x@got@tlsgd@ha          addis 3,2,x@got@tprel@ha          nop
//   addi  3,3,x@got@tlsgd@l           ld    3,x@got@tprel@l(3)          addis 3,13,x@tprel@ha
//   bl    __tls_get_addr(x@tlsgd)     add   3,3,13                      addi  3,3,x@tprel@l
//
// This file chooses a model for each symbol, and tls-rewrite.ts changes the code to match. Old
// compilers put the pair of words in `.toc` themselves, and do not mark the call.

import { hex } from '../../base/text';
import type { RelocationRecord } from '../../elf/relocations';
import type { Needs } from '../../linkage/needs';
import type { Tables } from '../../linkage/tables';
import type { ObjectFile } from '../../model/object';
import type { Section } from '../../model/output-section';
import type { InputSection } from '../../model/section';
import { type GlobalSymbol, UNDEFINED_WEAK } from '../../model/symbol';
import { THREAD_BIAS } from '../powerpc/thread-local';
import { addressOf, distance, fitsPair, past, spotOf } from './address';
import { instructionIn, OP, opcodeOf, raOf, THREAD_POINTER } from './code';
import * as r from './numbers';
import type { Plt } from './plt';

// The access models by which a symbol is reached, as bits.
export const GENERAL = 1;
export const LOCAL = 2;
export const INITIAL = 4;
export const IN_BLOCK = 8;
/** A call for it has a relocation that says so. */
const MARKED = 16;
/** Its general-dynamic code becomes initial exec, not local exec. */
export const LOADS_OFFSET = 32;

const MODELS: Partial<Record<r.Stem, number>> = {
  GOT_TLSGD: GENERAL,
  GOT_TLSLD: LOCAL,
  GOT_TPREL: INITIAL,
  GOT_DTPREL: IN_BLOCK,
};
const HELPERS = ['__tls_get_addr', '.__tls_get_addr', '__tls_get_addr_desc', '.__tls_get_addr_desc'];

/** A thread-local word, or pair of words, that the compiler has put in a section. */
export interface DataEntry {
  symbol: number;
  addend: number;
  model: number;
  /** Code is known to use it as the ABI's sequences do. */
  recognised: boolean;
}

export const isMarker = (type: number): boolean => type === r.TLSGD || type === r.TLSLD;
const isLowPart = (type: number): boolean => ['16', 'LO', 'PCREL34'].includes(r.formOf[type] as string);
const asksForPair = (type: number): boolean =>
  ((MODELS[r.stemOf[type] as r.Stem] ?? 0) & (GENERAL | LOCAL)) !== 0 && isLowPart(type);

export class ThreadLocals {
  /** Whether `addis` is dropped from local-exec code when the offset fits in 16 bits. */
  shortens = false;
  readonly sections = new Set<InputSection>();
  /** Sections where a call is known only by standing straight after its argument. */
  readonly unmarked = new Set<InputSection>();
  private readonly models = new Map<Needs, number>();
  private readonly data = new Map<Section, Map<number, DataEntry>>();

  constructor(
    private readonly tables: Tables,
    private readonly plt: Plt,
  ) {}

  /** `__tls_get_addr`, under all its names. */
  isHelper(symbol: GlobalSymbol | undefined): boolean {
    if (!symbol?.name.includes('__tls_get_addr')) return false;
    return HELPERS.some((name) => this.tables.link.symbols.find(name) === symbol);
  }

  isCall(file: ObjectFile, record: RelocationRecord | undefined): boolean {
    return record !== undefined && r.isBranch(record.type) && this.isHelper(file.global(record.symbol));
  }

  /** Whether a call to it is left that goes through no stub. */
  isCalledInLine(): boolean {
    return [...this.sections].some(
      ({ file, relocations, discarded }) =>
        !discarded && relocations.records().some((record) => r.isInlineCall(record.type) && this.isCall(file, record)),
    );
  }

  /** The scan has met a thread-local relocation. */
  note(section: InputSection, index: number): void {
    const { file, relocations } = section;
    const type = relocations.type(index);
    const symbol = relocations.symbol(index);
    const offset = relocations.offset(index);
    this.sections.add(section);
    let model = isMarker(type) ? MARKED : (MODELS[r.stemOf[type] as r.Stem] ?? 0);
    if (type === r.DTPMOD64 || type === r.DTPREL64 || type === r.TPREL64) {
      const entries = this.data.get(section) ?? new Map<number, DataEntry>();
      if (type === r.DTPREL64 && entries.get(offset - 8)?.model === GENERAL) return;
      const next = index + 1;
      const isPair =
        next < relocations.count &&
        relocations.type(next) === r.DTPREL64 &&
        relocations.symbol(next) === symbol &&
        relocations.offset(next) === offset + 8;
      model = type === r.TPREL64 ? INITIAL : type === r.DTPREL64 ? IN_BLOCK : isPair ? GENERAL : LOCAL;
      this.data.set(
        section,
        entries.set(offset, { symbol, addend: relocations.addend(index), model, recognised: false }),
      );
    }
    if (model !== 0) this.change(file, symbol, model, 0);
  }

  /** The scan has met a call to `__tls_get_addr`. */
  noteCall(section: InputSection, index: number): void {
    this.sections.add(section);
    if (index === 0 || !isMarker(section.relocations.type(index - 1))) this.unmarked.add(section);
  }

  /** Undefined for a symbol that no thread-local sequence names. */
  modelsOf(file: ObjectFile, symbol: number): number | undefined {
    const needs = this.tables.needs.find(file, symbol);
    return needs && this.models.get(needs);
  }

  entryAt(section: Section, offset: number): DataEntry | undefined {
    return this.data.get(section)?.get(offset);
  }

  /** The compiler's entry that a relocation refers to, if any. */
  entryOf(file: ObjectFile, { symbol, addend }: RelocationRecord): DataEntry | undefined {
    const spot = this.data.size > 0 ? spotOf(file, symbol, addend) : undefined;
    return spot && this.entryAt(spot.section, spot.offset);
  }

  /** Takes from each symbol the models that quicker ones can replace. Needs a rough layout. */
  chooseModels(): void {
    const sections = [...this.sections].filter(({ discarded }) => !discarded);
    const lists = sections.map((section) => section.relocations.records());
    this.shortens = true;
    if (!sections.every((section, i) => this.isUnderstood(section, lists[i]))) return;
    sections.forEach((section, i) => {
      lists[i].forEach((record, index) => void this.choose(section, record, lists[i][index + 1]));
    });
  }

  private change(file: ObjectFile, symbol: number, add: number, remove: number): void {
    const needs = this.tables.needs.of(file, symbol);
    this.models.set(needs, ((this.models.get(needs) ?? 0) | add) & ~remove);
  }

  private isUnderstood(section: InputSection, records: RelocationRecord[]): boolean {
    const { file } = section;
    const remark = (offset: number, text: string): void => {
      this.tables.remarks.push(`${file.name}:(${section.name}+${hex(offset)})${text}`);
    };
    const unmarked = this.unmarked.has(section);
    let hasArgument = false;
    return records.every((record, i) => {
      const { type, offset, symbol } = record;
      if (symbol >= file.symbolCount) return true;
      if (unmarked && !hasArgument && this.isCall(file, record) && file.global(symbol)?.defined) {
        remark(offset, ' __tls_get_addr lost arg, TLS optimization disabled');
        return false;
      }
      if (r.stemOf[type] === 'TPREL') this.checkShortening(section, record, remark);
      const callFollows = this.isCall(file, records[i + 1]);
      const entry = this.entryOf(file, record);
      const passesEntry = r.stemOf[type] === 'TOC' && isLowPart(type) && unmarked && callFollows;
      const passesPair = passesEntry && ((entry?.model ?? 0) & (GENERAL | LOCAL)) !== 0;
      if (entry && ((passesPair && spotOf(file, entry.symbol)?.section.output) || type === r.TLS || isMarker(type)))
        entry.recognised = true;
      hasArgument = asksForPair(type) || passesPair || (isMarker(type) && !r.preparesInlineCall(records[i + 1]?.type));
      if (!unmarked || !asksForPair(type) || callFollows) return true;
      remark(offset, ' arg lost __tls_get_addr, TLS optimization disabled');
      return false;
    });
  }

  private checkShortening(
    section: InputSection,
    { type, offset }: RelocationRecord,
    remark: (offset: number, text: string) => void,
  ): void {
    if (r.formOf[type]?.startsWith('HI')) this.shortens = false;
    const instruction = instructionIn(section, offset);
    if (r.formOf[type] !== 'HA' || (opcodeOf(instruction) === OP.addis && raOf(instruction) === THREAD_POINTER)) return;
    remark(offset & ~3, `: warning: R_PPC64_TPREL16_HA unexpected insn ${hex(instruction)}.`);
    this.shortens = false;
  }

  private choose(section: InputSection, record: RelocationRecord, next: RelocationRecord | undefined): void {
    const { file } = section;
    const { type, symbol } = record;
    const global = file.global(symbol);
    if (symbol >= file.symbolCount || (global && !global.defined && global.state !== UNDEFINED_WEAK)) return;
    const own = this.tables.binding.bindsLocally(global);
    const unmarked = this.unmarked.has(section);
    if (isMarker(type)) {
      if ((own || type === r.TLSGD) && next && r.loadsPltSlot(next.type)) this.spareCall(file.global(next.symbol));
      return;
    }
    const helper = (): GlobalSymbol | undefined =>
      HELPERS.map((name) => this.tables.link.symbols.find(name)).find(Boolean);
    if (r.stemOf[type] === 'TOC') {
      if (!unmarked && isLowPart(type) && this.entryOf(file, record)?.recognised) this.spareCall(helper());
      return;
    }
    const entry = this.entryAt(section, record.offset);
    const model = entry ? (entry.recognised ? entry.model : 0) : (MODELS[r.stemOf[type] as r.Stem] ?? 0);
    if (model === 0 || model === IN_BLOCK) return;
    const near = own && this.hasKnownOffset(file, symbol);
    if (model === INITIAL ? !near : model === LOCAL && !own) return;
    if (!entry && model !== INITIAL) {
      // Code whose calls are all marked, and yet has none for this symbol, must be calling through a register.
      if (!unmarked && !((this.modelsOf(file, symbol) ?? 0) & MARKED)) return;
      // Quirk: only a call with no mark gives up its claim to a PLT entry.
      if (unmarked && isLowPart(type)) this.spareCall(helper());
    }
    this.change(file, symbol, model === GENERAL && !near ? LOADS_OFFSET : 0, model);
  }

  private spareCall(callee: GlobalSymbol | undefined): void {
    const needs = callee && this.tables.needs.findGlobal(callee);
    if (needs && this.plt.isUsed(needs)) this.plt.use(needs, 0, -1);
  }

  private hasKnownOffset(file: ObjectFile, symbol: number): boolean {
    const { tls } = this.tables;
    if (file.global(symbol)?.state === UNDEFINED_WEAK) return true;
    const spot = spotOf(file, symbol);
    return (
      tls !== undefined &&
      spot?.section.output !== undefined &&
      fitsPair(distance(past(tls, THREAD_BIAS), addressOf(spot)))
    );
  }
}
