// Rewrites a section's thread-local code and its relocations for the models that tls.ts has chosen.
// This is done before the tables are sized, so later passes see only the quicker code.

import { RecordWriter, viewOf } from '../../base/bytes';
import type { RelocationRecord } from '../../elf/relocations';
import { sizing } from '../../model/phases';
import type { InputSection } from '../../model/section';
import { withDisplacement } from '../powerpc/thread-local';
import * as c from './code';
import { NOP, OP, THREAD_POINTER } from './code';
import * as r from './numbers';
import { type OnDrop, setRelocations } from './rewrite';
import { GENERAL, IN_BLOCK, INITIAL, isMarker, LOADS_OFFSET, LOCAL, type ThreadLocals } from './tls';

/** What a relocation is about: its own symbol, or that of the compiler's entry which it refers to. */
interface Subject {
  symbol: number;
  addend: number;
  models: number;
}

class Rewriter {
  private readonly records: RelocationRecord[];
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  /** How far into an instruction its 16-bit immediate lies. */
  private readonly half: number;

  constructor(
    private readonly section: InputSection,
    private readonly tls: ThreadLocals,
    private readonly reloadToc: number,
    private readonly onDrop: OnDrop,
  ) {
    this.records = section.relocations.records();
    this.bytes = new Uint8Array(section.data);
    this.view = viewOf(this.bytes);
    this.half = section.file.little ? 0 : 2;
  }

  run(): void {
    const { section, records } = this;
    records.forEach((record, i) => {
      if (record.symbol < section.file.symbolCount && record.offset < section.length)
        this.rewrite(record, records[i + 1]);
    });
    sizing(section).setData(this.bytes);
    setRelocations(section, records);
  }

  private get(offset: number): number {
    const at = offset - (offset & 3);
    return at + 4 <= this.bytes.length ? this.view.getUint32(at, this.section.file.little) : 0;
  }

  private set(offset: number, instruction: number): void {
    const at = offset - (offset & 3);
    if (at + 4 <= this.bytes.length) this.view.setUint32(at, instruction, this.section.file.little);
  }

  private rewrite(record: RelocationRecord, next: RelocationRecord | undefined): void {
    const { tls, section } = this;
    const { type } = record;
    const stem = r.stemOf[type];
    const form = r.formOf[type];
    const entry = stem === 'TOC' || type === r.TLS || isMarker(type) ? tls.entryOf(section.file, record) : undefined;
    const { symbol, addend } = entry ?? record;
    const models = tls.modelsOf(section.file, symbol);
    if (models === undefined) return;
    const subject = { symbol, addend, models };
    const lost = (model: number): boolean => (models & model) === 0;

    if (type === r.DTPMOD64 || type === r.TPREL64) this.rewriteEntry(record, next, models);
    else if (type === r.TLS && lost(INITIAL)) this.rewriteUse(record, subject);
    else if (stem === 'GOT_TPREL' && lost(INITIAL)) this.rewriteLoad(record, subject);
    else if (stem === 'GOT_TLSGD' && lost(GENERAL)) this.rewriteArgument(record, next, subject, GENERAL);
    else if (stem === 'GOT_TLSLD' && lost(LOCAL)) this.rewriteArgument(record, next, subject, LOCAL);
    else if (type === r.TLSGD && next && lost(GENERAL)) this.rewriteMarkedCall(record, next, subject, GENERAL);
    else if (type === r.TLSLD && next && lost(LOCAL)) this.rewriteMarkedCall(record, next, subject, LOCAL);
    else if (stem !== 'TOC' || entry === undefined) return;
    else if (form?.endsWith('DS')) {
      if (lost(INITIAL | IN_BLOCK)) this.rewriteLoad(record, subject);
    } else if ((form === '16' || form === 'LO') && entry.model & (GENERAL | LOCAL) && lost(entry.model))
      this.rewriteArgument(record, next, subject, entry.model);
  }

  /** Makes a relocation give part of an offset from the thread pointer. For `LOCAL` it is that of the whole block. */
  private aim(record: RelocationRecord, form: 'HA' | 'LO' | '34', { symbol, addend }: Subject, model = GENERAL): void {
    const offset = record.offset - (record.offset & 3) + (form === '34' ? 0 : this.half);
    if (model === LOCAL) Object.assign(record, { offset, type: r.OWN_BLOCK[form], symbol: 0, addend: 0 });
    else Object.assign(record, { offset, type: r.typeOf('TPREL', form), symbol, addend });
  }

  private erase(record: RelocationRecord): void {
    this.set(record.offset, NOP);
    record.offset -= record.offset & 3;
    record.type = r.NONE;
  }

  /** Starts local-exec code, in place of the instruction that reached the GOT. */
  private addThreadPointer(record: RelocationRecord, subject: Subject, model: number): void {
    const { offset } = record;
    if (r.formOf[record.type] === 'PCREL34') {
      this.set(offset, (this.get(offset) & ~c.PREFIX_PC_RELATIVE) | c.PREFIX_MODIFIES);
      this.set(offset + 4, c.addi(c.rtOf(this.get(offset + 4)), THREAD_POINTER, 0));
      this.aim(record, '34', subject, model);
    } else {
      this.set(offset, c.addis(c.rtOf(this.get(offset)), THREAD_POINTER, 0));
      this.aim(record, 'HA', subject, model);
    }
  }

  private rewriteLoad(record: RelocationRecord, subject: Subject): void {
    if (r.formOf[record.type]?.[0] === 'H') this.erase(record);
    else this.addThreadPointer(record, subject, INITIAL);
  }

  private rewriteUse(record: RelocationRecord, subject: Subject): void {
    const instruction = withDisplacement(this.get(record.offset), THREAD_POINTER);
    if (instruction === undefined) return;
    if (record.offset % 4 === 0) {
      this.set(record.offset, instruction);
      this.aim(record, 'LO', subject);
      // The low bits of these are part of the opcode, so only the form that spares them will do.
      if (c.opcodeOf(instruction) >= OP.ld && instruction & 3) record.type = r.typeOf('TPREL', 'LO_DS');
    } else if (record.offset % 4 === 1) {
      // An odd offset marks PC-relative code, where the register has the whole address already.
      const to = c.rtOf(instruction);
      const from = c.raOf(instruction);
      this.set(record.offset, c.opcodeOf(instruction) !== OP.addi ? instruction : to === from ? NOP : c.mr(to, from));
    }
  }

  private rewriteArgument(
    record: RelocationRecord,
    next: RelocationRecord | undefined,
    subject: Subject,
    model: number,
  ): void {
    const { offset, type } = record;
    const form = r.formOf[type] as r.Form;
    const loads = model === GENERAL && (subject.models & LOADS_OFFSET) !== 0;
    if (form === 'HI' || form === 'HA') {
      if (loads) record.type = r.typeOf('GOT_TPREL', form);
      else this.erase(record);
      return;
    }
    if (!loads) this.addThreadPointer(record, subject, model);
    else if (form === 'PCREL34') {
      this.set(offset, this.get(offset) & ~c.PREFIX_MODIFIES);
      this.set(offset + 4, c.withOpcode(this.get(offset + 4), OP.pld));
      record.type = r.typeOf('GOT_TPREL', form);
    } else {
      this.set(offset, c.ld(c.rtOf(this.get(offset)), 0, c.raOf(this.get(offset))));
      record.type = r.typeOf(r.stemOf[type] === 'TOC' ? 'TOC' : 'GOT_TPREL', form === 'LO' ? 'LO_DS' : 'DS');
    }
    if (
      form === 'PCREL34' ||
      !next ||
      !this.tls.unmarked.has(this.section) ||
      !this.tls.isCall(this.section.file, next)
    )
      return;
    if (this.get(next.offset + 4) === this.reloadToc) this.set(next.offset + 4, NOP);
    this.replaceCall(next, subject, model, false);
    if (loads) next.symbol = 0;
  }

  private rewriteMarkedCall(marker: RelocationRecord, call: RelocationRecord, subject: Subject, model: number): void {
    const { type } = call;
    call.type = r.NONE;
    call.symbol = 0;
    const prepares = r.preparesInlineCall(type);
    if (type === r.PLTCALL || r.isPrefixed(type)) this.set(marker.offset + 4, NOP);
    if (prepares) this.set(marker.offset, NOP);
    else this.replaceCall(marker, subject, model, r.isTocless(type) || type === r.PLTCALL_NOTOC);
  }

  /** `complete` says that the instruction before has made the whole offset, not just its high half. */
  private replaceCall(record: RelocationRecord, subject: Subject, model: number, complete: boolean): void {
    if (model === GENERAL && subject.models & LOADS_OFFSET) {
      this.set(record.offset, c.add(3, 3, THREAD_POINTER));
      record.type = r.NONE;
    } else if (complete) this.erase(record);
    else {
      this.set(record.offset, c.addi(3, 3, 0));
      this.aim(record, 'LO', subject, model);
    }
  }

  /** An entry that the compiler made stays in its place, but no longer needs the loader. */
  private rewriteEntry(record: RelocationRecord, next: RelocationRecord | undefined, models: number): void {
    const { section } = this;
    const model = this.tls.entryAt(section, record.offset)?.model ?? 0;
    if (models & model || record.offset + 8 > section.length) return;
    if (model === GENERAL && next) {
      this.onDrop(section, next);
      next.type = r.NONE;
    }
    if (model === GENERAL && models & LOADS_OFFSET) {
      record.type = r.TPREL64;
      return;
    }
    this.onDrop(section, record);
    record.type = r.NONE;
    if (model !== INITIAL) new RecordWriter(this.bytes, section.file, record.offset).word(1);
  }
}

export function rewriteThreadLocal(section: InputSection, tls: ThreadLocals, tocSlot: number, onDrop: OnDrop): void {
  new Rewriter(section, tls, c.ld(c.TOC_POINTER, tocSlot, c.SP), onDrop).run();
}
