// The compiler cannot know where a variable will be, so it loads the address from `.toc`. If the variable
// turns out to be in this module and within 2 GiB of r2, the address can be computed, and the entry can go:
//
//   addis r9, r2, .LC0@toc@ha              addis r9, r2, x@toc@ha
//   ld    r9, .LC0@toc@l(r9)               addi  r9, r9, x@toc@l
//
// So can entries that only discarded code used. This runs before addresses are final, on a rough layout.

import { hex } from '../../base/text';
import type { RelocationRecord } from '../../elf/relocations';
import type { Binding } from '../../model/binding';
import type { LinkFacts } from '../../model/link-facts';
import { type ObjectFile, placeIn } from '../../model/object';
import { OffsetMap } from '../../model/offset-map';
import { ABSOLUTE, type OutputSection } from '../../model/output-section';
import { resolving } from '../../model/phases';
import { Rewriter } from '../../model/rewrite';
import { ALLOC, type InputSection } from '../../model/section';
import { type Address, addressOf, distance, fitsPair, isIndirect, isPresent, past, spotOf } from './address';
import { instructionIn, OP, opcodeOf, raOf, TOC_POINTER } from './code';
import * as r from './numbers';
import type { OnDrop } from './rewrite';
import type { Survey } from './survey';
import { TOC_BIAS } from './toc';

const HA = r.typeOf('TOC', 'HA');
const LO_DS = r.typeOf('TOC', 'LO_DS');
const DEAD = 'dead';

/** Why an entry goes: nothing uses it, or its users can compute what this relocation puts in it. */
type Removal = typeof DEAD | RelocationRecord;

const refersToEntry = (type: number): boolean => r.stemOf[type] === 'TOC' || type === r.ADDR64;

/** Whether an instruction that takes the low half of an offset still works with r2 as its base. */
function takesAnyBase(instruction: number, form: r.Form): boolean {
  const opcode = opcodeOf(instruction);
  if (opcode === OP.ld || opcode === OP.std) return (instruction & 1) === 0;
  if (opcode === 57 || opcode === 61) return form === 'LO_DS';
  // Among loads and stores, the odd opcodes update their base, apart from `stmw`.
  return opcode === OP.addic || opcode === OP.addi || opcode === 47 || (opcode >= 32 && opcode % 2 === 0);
}

export class TocEditor {
  /** Files whose pairs of instructions are not of the usual kind, and must both stay. */
  readonly unusual = new Set<ObjectFile>();

  constructor(
    private readonly link: LinkFacts,
    private readonly binding: Binding,
    private readonly survey: Survey,
  ) {}

  edit(onDrop: OnDrop): void {
    for (const file of this.link.files) {
      const toc = file.isCompiled ? file.sectionNamed('.toc') : undefined;
      if (!toc?.placed || toc.size === 0 || toc.length < toc.size) continue;
      const references = new Rewriter(file, [toc]);
      const removals = this.choose(toc, references);
      if (removals.some(Boolean)) this.remove(toc, references, removals, onDrop);
    }
    for (const section of this.survey.usesPairs) if (!section.discarded) this.checkPairs(section);
  }

  /** The address of a symbol plus an addend, if it is a fixed distance from r2 and nothing can replace it. */
  fixedAddress(file: ObjectFile, symbol: number, addend: number): Address | undefined {
    const spot = spotOf(file, symbol, addend);
    if (spot === undefined || !isPresent(spot.section) || isIndirect(file, symbol)) return undefined;
    const staysBehind = this.binding.positionIndependent && spot.section === ABSOLUTE;
    return staysBehind || !this.binding.bindsLocally(file.global(symbol)) ? undefined : addressOf(spot);
  }

  /** By entry: what its users could compute from any r2 that they might get. */
  private computable(toc: InputSection): (RelocationRecord | undefined)[] {
    const output = toc.output as OutputSection;
    const found: RelocationRecord[] = [];
    if (this.survey.smallModel.has(toc.file) || output.previousSize >= 2 ** 31) return found;
    const extremes = [past(output, TOC_BIAS), past(output, output.previousSize)];
    for (const record of toc.relocations.records()) {
      if (record.type !== r.ADDR64 || record.addendHigh || record.offset >= toc.size) continue;
      const address = this.fixedAddress(toc.file, record.symbol, record.addend);
      if (address && extremes.every((r2) => fitsPair(distance(r2, address)))) found[record.offset >> 3] = record;
    }
    return found;
  }

  private choose(toc: InputSection, references: Rewriter): (Removal | undefined)[] {
    const count = Math.ceil(toc.size / 8);
    const computable = this.computable(toc);
    const abandoned = new Uint8Array(count);
    const used = new Uint8Array(count);
    const inner: [from: number, to: number][] = [];
    const isUser = ({ flags, name }: InputSection): boolean => (flags & ALLOC) !== 0 && name !== '.opd';
    references.forEachReference(toc, (from, i, { offset }) => {
      if (!isUser(from) || !from.discarded) return;
      if (r.stemOf[from.relocations.type(i)] === 'TOC' && offset % 8 === 0) abandoned[offset / 8] = 1;
    });
    references.forEachReference(toc, (from, i, { offset }) => {
      if (!isUser(from) || from.discarded) return;
      const type = from.relocations.type(i);
      const place = from.relocations.offset(i);
      const entry = offset >> 3;
      if (!refersToEntry(type) || offset < 0 || offset >= toc.size) return;
      const loads = type === HA || (type === LO_DS && opcodeOf(instructionIn(from, place)) === OP.ld);
      if (!loads && computable[entry]) [computable[entry], abandoned[entry]] = [undefined, 0];
      if (from === toc) inner.push([place >> 3, entry]);
      else used[entry] = 1;
    });
    for (let more = true; more; ) {
      const reached = inner.filter(([from, to]) => !used[to] && (used[from] || !abandoned[from]));
      for (const [, to] of reached) used[to] = 1;
      more = reached.length > 0;
    }

    const removals: (Removal | undefined)[] = [];
    for (let entry = 0; entry < count; entry++) {
      // A word that nothing refers to is the rest of the entry before it.
      const isDead = !used[entry] && (abandoned[entry] === 1 || removals.at(-1) === DEAD);
      removals.push(isDead ? DEAD : used[entry] ? computable[entry] : undefined);
    }
    return removals;
  }

  private remove(toc: InputSection, references: Rewriter, removals: (Removal | undefined)[], onDrop: OnDrop): void {
    const { file, size } = toc;
    const map = OffsetMap.without(
      8 * removals.length,
      removals.flatMap((removal, entry) => (removal ? [8 * entry, 8] : [])),
    );
    const entryAt = (offset: number): number => (offset < 0 || offset > size ? size : offset) >> 3;
    const moved = (offset: number): number => offset - 8 * entryAt(offset) + map.labelAt(8 * entryAt(offset));

    const retarget = (record: RelocationRecord, offset: number, from: InputSection): void => {
      if (!refersToEntry(record.type)) return;
      const removal = removals[entryAt(offset)];
      if (removal === undefined) {
        const isStart = record.symbol < file.firstGlobal && file.symbolValue(record.symbol) === 0;
        if (isStart) record.addend = moved(record.addend);
      } else if (removal !== DEAD) {
        if (record.type !== HA && record.type !== LO_DS) {
          this.link.diagnostics.error('removed-toc-entry', 'relocation references optimized away TOC entry', {
            place: placeIn(from, record.offset),
            notes: ['Link with --no-toc-optimize.'],
          });
        }
        record.type = record.type === HA ? HA : r.TOC_DIRECT;
        record.symbol = removal.symbol;
        record.addend = removal.addend;
      }
    };
    references.rewrite(toc, map, {
      reference(record, { offset }, from) {
        retarget(record, offset, from);
        return true;
      },
      symbol: (index, { global, value }) => {
        if (value < size && !removals[entryAt(value)]) return false;
        if (global && removals[entryAt(value)])
          this.link.diagnostics.warn('removed-toc-entry', `${global.name} defined on removed toc entry`);
        if (global) resolving(global).value = moved(value);
        else if (value !== 0) resolving(file).moveSymbol(index, moved(value));
        return true;
      },
      keepsSizes: true,
      remove: (record) => onDrop(toc, record),
    });
  }

  /** An `addis` that would add nothing is dropped later, which is safe only if the pair is of the usual kind. */
  private checkPairs(section: InputSection): void {
    const { relocations, file } = section;
    for (let i = 0; i < relocations.count; i++) {
      const type = relocations.type(i);
      const form = r.formOf[type];
      if (form !== 'HA' && form !== 'LO' && form !== 'LO_DS') continue;
      if (r.stemOf[type] !== 'TOC' && r.stemOf[type] !== 'PLT' && !r.usesGot(type)) continue;
      const instruction = instructionIn(section, relocations.offset(i));
      const addsToToc = opcodeOf(instruction) === OP.addis && raOf(instruction) === TOC_POINTER;
      if (form === 'HA' ? addsToToc : takesAnyBase(instruction, form)) continue;
      this.unusual.add(file);
      this.link.diagnostics.warn(
        'unusual-toc-code',
        `got/toc optimization is not supported for ${hex(instruction)} instruction`,
        { place: placeIn(section, relocations.offset(i) & ~3) },
      );
    }
  }
}
