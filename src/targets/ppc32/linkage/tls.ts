// Thread-local code is compiled for the worst case, a library that is loaded late. In an executable
// the linker knows better, and puts a quicker sequence of the same length in its place:
//
//   general or local dynamic        initial exec                     local exec
//   addi 3,30,x@got@tlsgd           lwz 3,x@got@tprel(30)            addis 3,2,x@tprel@ha
//   bl __tls_get_addr(x@tlsgd)      add 3,3,2                        addi 3,3,x@tprel@l
//
// A variable of the executable itself gets local exec, and one of a library gets initial exec. The
// code and its relocations are rewritten before the tables are sized, so no later pass knows of it.

import { viewOf } from '../../../base/bytes';
import { hex } from '../../../base/text';
import { type RelocationRecord, Relocations } from '../../../elf/relocations';
import type { Needs } from '../../../linkage/needs';
import { MODULE_ENTRY, PAIR_ENTRY, THREAD_OFFSET_ENTRY, targetEffect } from '../../../linkage/policy';
import type { Tables } from '../../../linkage/tables';
import { sizing } from '../../../model/phases';
import type { InputSection } from '../../../model/section';
import type { GlobalSymbol } from '../../../model/symbol';
import { withDisplacement } from '../../powerpc/thread-local';
import * as r from './numbers';
import type { Plt } from './plt';

/** A call to `__tls_get_addr` for this symbol has a relocation that says so. Older compilers give none. */
const MARKED = targetEffect(0);

const NOP = 0x60000000;
const ADD_THREAD_POINTER = 0x7c631214; // add 3, 3, 2
const ADD_LOW = 0x38630000; // addi 3, 3, 0
const RT = 31 << 21;
const RA = 31 << 16;
export const THREAD_POINTER = 2;
const addHigh = (instruction: number): number => (instruction & RT) | 0x3c020000; // addis rt, 2, 0

const isDynamicModel = (type: number): boolean =>
  r.isOneOfFour(type, r.GOT_TLSGD16) || r.isOneOfFour(type, r.GOT_TLSLD16);
const isMarker = (type: number): boolean => type === r.TLSGD || type === r.TLSLD;
const halfOf = (type: number): number => (type - r.GOT_TLSGD16) & 3;
const preparesInlineCall = (type: number | undefined): boolean => type === r.PLTSEQ || r.loadsPltSlot(type ?? 0);

export class ThreadLocalCode {
  /** Whether `addis` is dropped from local-exec code when the offset fits in 16 bits. */
  shortens = false;
  /** The places that now compute the block's base, which has no symbol. */
  readonly blockBases = new Map<InputSection, Set<number>>();
  private readonly sections = new Set<InputSection>();
  private readonly unmarked = new Set<InputSection>();

  constructor(
    private readonly tables: Tables,
    private readonly plt: Plt,
  ) {}

  /** The scan has met a thread-local relocation. */
  note(section: InputSection, index: number): void {
    this.sections.add(section);
    const { file, relocations } = section;
    if (isMarker(relocations.type(index))) this.tables.needs.of(file, relocations.symbol(index)).wants |= MARKED;
  }

  /** The scan has met a call to `__tls_get_addr`. */
  noteCall(section: InputSection, index: number): void {
    if (index === 0 || !isMarker(section.relocations.type(index - 1))) this.unmarked.add(section);
  }

  relax(): void {
    const sections = [...this.sections].filter((section) => !section.discarded);
    const records = new Map(sections.map((section) => [section, section.relocations.records()]));
    this.shortens = true;
    for (const [section, list] of records) if (!this.isUnderstood(section, list)) return;
    for (const [section, list] of records) for (const record of list) this.chooseModel(section, record);
    for (const [section, list] of records) this.rewrite(section, list);
  }

  private isCall({ file }: InputSection, record: RelocationRecord | undefined): boolean {
    const callee: GlobalSymbol | undefined = record && r.isBranch(record.type) ? file.global(record.symbol) : undefined;
    return callee !== undefined && callee === this.tables.link.symbols.find('__tls_get_addr');
  }

  /** Without markers, a call can be told only by standing straight after its argument. */
  private isUnderstood(section: InputSection, records: RelocationRecord[]): boolean {
    const { file } = section;
    const remark = (offset: number, text: string): void => {
      this.tables.remarks.push(`${file.name}:(${section.name}+${hex(offset)})${text}`);
    };
    const setsArgument = (record: RelocationRecord | undefined, next: RelocationRecord | undefined): boolean =>
      record !== undefined &&
      (isMarker(record.type)
        ? !preparesInlineCall(next?.type)
        : isDynamicModel(record.type) && halfOf(record.type) < r.HI);
    return records.every((record, i) => {
      const { type, offset } = record;
      if (type === r.TPREL16 + r.HI) this.shortens = false;
      if (type === r.TPREL16 + r.HA && offset < (section.length & ~3)) {
        const instruction = viewOf(section.data).getUint32(offset & ~3, file.little);
        if ((instruction & ~RT) >>> 16 !== addHigh(0) >>> 16) {
          remark(offset & ~3, `: warning: R_PPC_TPREL16_HA unexpected insn ${hex(instruction)}.`);
          this.shortens = false;
        }
      }
      if (!this.unmarked.has(section)) return true;
      const noArgument = this.isCall(section, record) && !setsArgument(records[i - 1], record);
      const noCall = setsArgument(record, records[i + 1]) && !this.isCall(section, records[i + 1]);
      if (noArgument) remark(offset, ' __tls_get_addr lost arg, TLS optimization disabled');
      else if (noCall) remark(offset, ' arg lost __tls_get_addr, TLS optimization disabled');
      return !noArgument && !noCall;
    });
  }

  /** Takes away the GOT entries that the quicker code does without. */
  private chooseModel(section: InputSection, { type, symbol }: RelocationRecord): void {
    const needs = this.tables.needs.find(section.file, symbol);
    if (needs === undefined) return;
    const own = this.tables.binding.bindsLocally(needs.global);
    const findsCall = this.unmarked.has(section) || (needs.wants & MARKED) !== 0;
    if (r.isOneOfFour(type, r.GOT_TPREL16) && own) needs.wants &= ~THREAD_OFFSET_ENTRY;
    else if (r.isOneOfFour(type, r.GOT_TLSLD16) && own && findsCall) needs.wants &= ~MODULE_ENTRY;
    else if (r.isOneOfFour(type, r.GOT_TLSGD16) && findsCall) {
      needs.wants = (needs.wants & ~PAIR_ENTRY) | (own ? 0 : THREAD_OFFSET_ENTRY);
    }
  }

  private rewrite(section: InputSection, records: RelocationRecord[]): void {
    const { file } = section;
    const bytes = new Uint8Array(section.data);
    const view = viewOf(bytes);
    const half = file.little ? 0 : 2;
    /** Changes an instruction, and gives it a relocation of that type. */
    const change: Change = (record, type, edit) => {
      const at = record.offset & ~3;
      if (at + 4 > bytes.length) return;
      view.setUint32(at, edit(view.getUint32(at, file.little)), file.little);
      record.type = type;
      record.offset = type === r.NONE || isMarker(type) ? at : at + half;
    };
    records.forEach((record, i) => {
      const needs = this.tables.needs.find(file, record.symbol);
      if (needs === undefined) return;
      const { type } = record;
      if (isDynamicModel(type) || isMarker(type)) this.rewriteDynamic(section, needs, record, records[i + 1], change);
      else if (needs.wants & THREAD_OFFSET_ENTRY) return;
      else if (type === r.GOT_TPREL16 || type === r.GOT_TPREL16 + r.LO) change(record, r.TPREL16 + r.HA, addHigh);
      else if (r.isOneOfFour(type, r.GOT_TPREL16)) change(record, r.NONE, () => NOP);
      else if (type === r.TLS)
        change(
          record,
          r.TPREL16 + r.LO,
          (old) => withDisplacement(old, THREAD_POINTER) ?? this.refuse(section, record),
        );
    });
    sizing(section).setData(bytes);
    sizing(section).relocations = Relocations.from(records, true, file);
  }

  private rewriteDynamic(
    section: InputSection,
    needs: Needs,
    record: RelocationRecord,
    next: RelocationRecord | undefined,
    change: Change,
  ): void {
    const { type } = record;
    const general = type === r.TLSGD || r.isOneOfFour(type, r.GOT_TLSGD16);
    if (needs.wants & (general ? PAIR_ENTRY : MODULE_ENTRY)) return;
    const throughGot = general && !this.tables.binding.bindsLocally(needs.global);
    /** The instruction that stands for the call. */
    const finishWith = (call: RelocationRecord): void => {
      if (throughGot) change(call, r.NONE, () => ADD_THREAD_POINTER);
      else change(call, r.TPREL16 + r.LO, () => ADD_LOW);
      if (!general) this.pointAtBlock(section, call);
    };

    if (isMarker(type)) {
      if (next === undefined) return;
      if (preparesInlineCall(next.type)) change(record, type, () => NOP);
      else finishWith(record);
      this.dropCall(section, next);
    } else if (halfOf(type) >= r.HI) {
      if (throughGot) record.type = r.GOT_TPREL16 + halfOf(type);
      else change(record, r.NONE, () => NOP);
    } else {
      if (throughGot) change(record, r.GOT_TPREL16 + halfOf(type), (addi) => (addi & (RT | RA)) | (32 << 26));
      else change(record, r.TPREL16 + r.HA, addHigh);
      if (next !== undefined && this.unmarked.has(section) && this.isCall(section, next)) {
        this.dropCall(section, next);
        if (!throughGot) Object.assign(next, { symbol: record.symbol, addend: record.addend });
        finishWith(next);
      }
      if (!general) this.pointAtBlock(section, record);
    }
  }

  private dropCall({ file }: InputSection, call: RelocationRecord): void {
    const needs = this.tables.needs.find(file, call.symbol);
    if (needs !== undefined && needs.pltUses > 0 && call.type !== r.PLTSEQ) {
      // Quirk: the loads of a call in line are taken from the wrong count, so such a call keeps its unused stub.
      const callers = this.plt.callersOf(needs, file, preparesInlineCall(call.type) ? 0 : call.addend);
      if (callers?.uses || !this.tables.binding.positionIndependent) needs.pltUses--;
      if (callers?.uses) callers.uses--;
    }
    call.type = r.NONE;
    call.symbol = 0;
  }

  /** `--emit-relocs` shows such a place against the first local symbol of the variable's section. */
  private pointAtBlock(section: InputSection, record: RelocationRecord): void {
    const { file } = section;
    const home = file.referencedSection(record.symbol);
    let symbol = 0;
    while (symbol < file.firstGlobal && file.symbolSection(symbol) !== home) symbol++;
    record.symbol = symbol < file.firstGlobal ? symbol : 0;
    this.blockBases.set(section, (this.blockBases.get(section) ?? new Set<number>()).add(record.offset));
  }

  private refuse(section: InputSection, { offset }: RelocationRecord): number {
    this.tables.link.diagnostics.error(
      'unexpected-instruction',
      'R_PPC_TLS is on an instruction that does not add r2',
      {
        place: { object: section.file.name, section: section.name, offset },
        notes: ['Link with --no-tls-optimize to leave thread-local code as it is.'],
      },
    );
    return NOP;
  }
}

type Change = (record: RelocationRecord, type: number, edit: (instruction: number) => number) => void;
